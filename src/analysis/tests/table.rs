use super::*;
use crate::analysis::*;

fn counted(mpr: usize, rows: &[(usize, f64, u64, u64)]) -> crate::Result<ErrorTable> {
    let point = |&(t, snr_db, errors, trials)| ErrorPoint::counted(t, snr_db, errors, trials);
    ErrorTable::new(mpr, rows.iter().map(point).collect::<crate::Result<Vec<_>>>()?)
}

#[test]
fn each_t_is_interpolated_on_its_own_grid() {
    let rows =
        [(2, 4.0, 1, 10_000), (1, 1.0, 4, 10), (2, 0.0, 9, 9), (1, 3.0, 1, 10), (3, 9.0, 5, 5)];
    let table = counted(2, &rows).unwrap();
    let p_e = table.at(2.0).unwrap();
    assert_near(p_e[0], 0.2, 1e-15);
    assert_near(p_e[1], 0.01, 1e-15);
    assert_eq!(table.at(3.0 + 1e-9).unwrap()[0], 0.1);
    assert_eq!(table.snr_points(), [1.0, 3.0]);
    for outside in [0.5, 3.01, f64::NAN] {
        assert_refused(table.at(outside), "covers 1 to 3 dB");
    }
}

#[test]
fn no_errors_is_an_upper_bound_and_never_zero() {
    let table = counted(1, &[(1, 1.0, 50, 1000), (1, 2.0, 0, 1000)]).unwrap();
    assert_near(table.at(2.0).unwrap()[0], 1.0 - libm::pow(0.025, 1e-3), 1e-12);
    assert!(table.is_upper_bound(1.5) && !table.is_upper_bound(1.0));
    assert_refused(ErrorPoint::known(1, 2.0, 0.0), "number of trials");
    let point = ErrorPoint::counted(1, 2.0, 0, 1000).unwrap().with_p_m(0.0).unwrap();
    assert_eq!(ErrorTable::new(1, [point]).unwrap().p_m_at(2.0).unwrap(), table.at(2.0).unwrap());
}

#[test]
fn repeated_points_pool_their_counts() {
    let table = counted(1, &[(1, 1.0, 0, 100), (1, 1.0, 8, 300)]).unwrap();
    assert_eq!(table.at(1.0).unwrap(), [0.02]);
    let rivals = [0.1, 0.2].map(|p| ErrorPoint::known(1, 1.0, p).unwrap());
    assert_refused(ErrorTable::new(1, rivals), "keep one");
}

#[test]
fn incomplete_tables_are_refused() {
    assert_refused(counted(2, &[(2, 1.0, 1, 2)]), "no t = 1");
    assert_refused(counted(2, &[(1, 1.0, 1, 2), (2, 2.0, 1, 2)]), "common range");
    assert_refused(counted(1, &[(1, 1.0, 3, 2)]), "3 errors in 2 trials");
}
