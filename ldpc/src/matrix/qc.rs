//! The qc format of AFF3CT: a base matrix of circulant shifts, and which block columns are sent.

use std::iter::repeat_n;

use super::text::{Line, write_line};
use super::{Matrix, check_size, lifted_row};
use crate::error::{Error, Result};
use crate::lists::Lists;

/// The most shifts that we write.
const MAX_BLOCKS: usize = 1 << 22;

pub(super) fn read<'a>(
    header: &Line<'a>,
    mut lines: impl Iterator<Item = Line<'a>> + Clone,
) -> Result<Matrix> {
    let sizes = header.numbers().map(|size| {
        let size = size?;
        usize::try_from(size)
            .map_err(|_| header.error(format_args!("the size {size} is out of range")))
    });
    let [mut columns, mut rows, lifting @ (1..)] = sizes.collect::<Result<Vec<_>>>()?[..] else {
        return Err(header.error("the lifting size is 0; it must be at least 1"));
    };
    // The width of the table settles whether the header gives the rows first.
    if columns < rows && lines.clone().next().is_some_and(|line| line.width() == rows) {
        (columns, rows) = (rows, columns);
    }
    check_size(columns.saturating_mul(lifting), rows.saturating_mul(lifting), 0)?;

    check_last_row(lines.clone(), rows, lifting)?;

    let mut base = Vec::new();
    let mut ones = 0usize;
    for row in 0..rows {
        let line = lines.next().ok_or_else(|| {
            Error::Format(format!(
                "the qc file ends after {row} of its {rows} rows of shifts; it is truncated, or its first line is wrong"
            ))
        })?;
        let blocks = read_shifts(&line, columns, lifting)?;
        ones = ones.saturating_add(blocks.len() * lifting);
        check_size(columns * lifting, rows * lifting, ones)?;
        base.push(blocks);
    }
    let mut punctured = vec![false; columns * lifting];
    if let Some(line) = lines.next() {
        punctured =
            read_marks(&line, columns)?.into_iter().flat_map(|p| repeat_n(p, lifting)).collect();
    }
    if let Some(line) = lines.next() {
        return Err(line.error(
            "numbers follow the end of the qc matrix; remove them or correct the first line",
        ));
    }
    let by_row: Lists = base
        .iter()
        .flat_map(|blocks| (0..lifting).map(|offset| lifted_row(blocks, lifting, offset)))
        .collect();
    Matrix::new(columns * lifting, by_row).with_punctured(punctured).checked()
}

/// With a row of shifts missing, the line that marks the punctured columns would pass for one.
fn check_last_row<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    rows: usize,
    lifting: usize,
) -> Result<()> {
    let lines: Vec<Line<'_>> = lines.take(rows + 1).collect();
    if let [first, .., previous, last] = lines[..]
        && lines.len() == rows
        && lifting > 2
        && previous.number - first.number == rows - 2
        && last.number > previous.number + 1
        && last.numbers().all(|number| matches!(number, Ok(0 | 1)))
    {
        return Err(last.error(format_args!(
            "this looks like the marks of sent and punctured columns, after only {} of {rows} rows of \
             shifts; add the missing row, or join this line to the others if it holds shifts",
            rows - 1
        )));
    }
    Ok(())
}

fn entries(line: &Line<'_>, columns: usize) -> Result<Vec<i64>> {
    match line.width() {
        width if width == columns => line.numbers().collect(),
        width => Err(line.error(format_args!(
            "found {width} entries, but the first line of the qc file gives {columns} block columns"
        ))),
    }
}

/// The (block column, shift) of each circulant of a block row.
fn read_shifts(line: &Line<'_>, columns: usize, lifting: usize) -> Result<Vec<(usize, usize)>> {
    let shifts = entries(line, columns)?.into_iter().enumerate().filter(|&(_, shift)| shift != -1);
    shifts
        .map(|(block, shift)| match usize::try_from(shift) {
            Ok(shift) if shift < lifting => Ok((block, shift)),
            // Standards differ in how they reduce a shift (modulo or scaling), so we do not guess.
            _ => Err(line.error(format_args!(
                "the shift {shift} is out of range; reduce it to 0 to {} as its standard says, or use -1 for an empty block",
                lifting - 1
            ))),
        })
        .collect()
}

/// Whether each block column is punctured.
fn read_marks(line: &Line<'_>, columns: usize) -> Result<Vec<bool>> {
    let marks = entries(line, columns)?.into_iter();
    marks
        .map(|mark| match mark {
            0 | 1 => Ok(mark == 0),
            _ => Err(line.error(format_args!(
                "found {mark} after the last row of shifts, where only 1 (sent) and 0 (punctured) may stand; \
                 check the number of block rows in the first line"
            ))),
        })
        .collect()
}

pub(super) fn write(matrix: &Matrix) -> Result<String> {
    let lifting = (2..=matrix.columns()).rev().find(|&lifting| fits(matrix, lifting)).unwrap_or(1);
    let (columns, rows) = (matrix.columns() / lifting, matrix.rows() / lifting);
    if columns.saturating_mul(rows) > MAX_BLOCKS {
        return Err(Error::TooLarge(format!(
            "the largest lifting size of this matrix is {lifting}, so a qc file would hold {rows} x {columns} \
             shifts, more than the limit of {MAX_BLOCKS}; write it as alist"
        )));
    }
    let mut text = format!("{columns} {rows} {lifting}\n\n");
    for row in 0..rows {
        let mut shifts = vec![-1; columns];
        for (block, shift) in blocks(matrix, row * lifting, lifting) {
            shifts[block] = shift as i64;
        }
        write_line(&mut text, shifts);
    }
    if matrix.punctured.contains(&true) {
        text.push('\n');
        write_line(
            &mut text,
            matrix.punctured.iter().step_by(lifting).map(|&punctured| u8::from(!punctured)),
        );
    }
    Ok(text)
}

/// The circulants of the block row that starts at `row`.
fn blocks(matrix: &Matrix, row: usize, lifting: usize) -> Vec<(usize, usize)> {
    matrix
        .row(row)
        .iter()
        .map(|&column| (column as usize / lifting, column as usize % lifting))
        .collect()
}

/// Whether every block is empty or one circulant, and is sent or punctured as a whole.
fn fits(matrix: &Matrix, lifting: usize) -> bool {
    matrix.columns().is_multiple_of(lifting)
        && matrix.rows().is_multiple_of(lifting)
        && matrix.punctured.chunks(lifting).all(|block| !block.contains(&!block[0]))
        && (0..matrix.rows()).step_by(lifting).all(|first| {
            let blocks = blocks(matrix, first, lifting);
            blocks.windows(2).all(|pair| pair[0].0 != pair[1].0)
                && (1..lifting).all(|offset| {
                    lifted_row(&blocks, lifting, offset)
                        .eq(matrix.row(first + offset).iter().copied())
                })
        })
}
