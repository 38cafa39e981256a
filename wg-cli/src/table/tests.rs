use proptest::prelude::*;

use super::*;
use crate::testing::{mutations, seeded};

fn request(columns: &[&str]) -> Request {
    let place = Source::option("column", "").place(0..0);
    let selector = |name: &str| name.parse().map_or(Selector::Name(name.into()), Selector::Number);
    let columns = columns.iter().map(|name| (selector(name), place.clone())).collect();
    Request { columns, capacity: 100, ..Request::default() }
}

fn first(text: &str, request: &Request) -> Result<Vec<f64>, String> {
    let columns = read(&Source::new("k.txt", text.as_bytes()), request);
    columns.map(|mut columns| columns.remove(0)).map_err(|failure| failure.to_string())
}

#[test]
fn every_spelling_gives_the_same_column() {
    let spellings = [
        "1 0.5\n2 1250\n3 2e-3",
        "  1\t0.5\r\n  2\t1250\r\n  3\t2D-3\r\n\r\n\u{1a}",
        "1\t\t0.5\n2\t1250\n3\t\t\t0.002\n",
        "1,0.5\r2,1250\r3,0.2-002\r",
        "1, .5,\n2, 1250.,\n3, +2E-03,\n",
        "1,\t.5\n2,\t1250\n3,\t0.002\n",
        "sep=;\nid;k\n1;0,5\n2;1.250\n3;2,0E-3\n;\n",
        "1 0,5\n2 1250\n3 0,002\n",
        "1;0,5\n2;1\u{a0}250\n3;0,002\n",
        "Layer 36, in mD\n\n\"id\",\"k\"\n\"1\",\"0.5\"\n\"2\",\"1,250\"\n\"3\",\"0.002\"\n",
        "# id k\n1 0.5 # sand\n% more\n2 1250\n// and\n3 0.002 ! clay\n",
        "rock,k,note\nfine sand,0.5,\ngravel,1250,\"wet, loose\"\nclay,0.002,\n",
        "\"j\" \"k\"\n\"1\" 9 0.5\n\"2\" 9 1250\n\"3\" 9 0.002\n",
        "id|k\n-|m/s\n1|0.5\n2|1250\n3|0.002\n",
        "PORO\n3*0.2 /\n-- mD\nNOECHO\nPERMX -- first\n0.5 1*1250\n2.0D-3/ done\n",
    ];
    for text in spellings {
        assert_eq!(first(text, &request(&["2"])), Ok(vec![0.5, 1250.0, 0.002]), "{text}");
    }
}

#[test]
fn columns_are_found_by_heading_or_keyword() {
    for text in [
        "kx,kz,note\n1,7,\n2,7,\n",
        "Rock data\nkx kz\n1 7\n2 7\n",
        "Title\nkx,kz\nmD,mD\n1,7\n2,7\n",
        "# kx kz\n1 7\n2 7\n",
        "KX\n1 2 /\nKZ\n2*7 /\n",
    ] {
        assert_eq!(first(text, &request(&["kz"])), Ok(vec![7.0; 2]), "{text}");
    }
}

#[test]
fn a_lone_comma_needs_evidence() {
    assert!(first("1,5\n2,5\n", &request(&["1"])).unwrap_err().contains("one number or two"));
    assert!(first("1\t1,500\n2\t2,250\n", &request(&["2"])).unwrap_err().contains("or thousands"));
    assert_eq!(first("1,5\n2,6\n", &request(&["2"])), Ok(vec![5.0, 6.0]));
    assert_eq!(first("1,5\n2,05\n", &request(&["1"])), Ok(vec![1.5, 2.05]));
    assert_eq!(first("name,k\nZone 1,5\nZone 2,6\n", &request(&[])), Ok(vec![5.0, 6.0]));
    for text in ["Zone 1,5\nZone 2,6\n", "Permeability, mD\n1,5\n2,6\n"] {
        assert!(first(text, &request(&["1"])).unwrap_err().contains("one number or two"));
    }
    let stated = |decimal| first("1,5\n2,5\n", &Request { decimal, ..request(&["1"]) });
    assert_eq!(stated(Some(',')), Ok(vec![1.5, 2.5]));
    assert_eq!(stated(Some('.')), Ok(vec![1.0, 2.0]));
    assert_eq!(first("1,5\n3\n2,5\n4,5\n", &request(&[])), Ok(vec![1.5, 3.0, 2.5, 4.5]));
}

#[test]
fn a_grid_of_numbers_can_be_flattened() {
    let flat = Request { flatten: true, ..request(&[]) };
    assert_eq!(first("1 2 3\n4 5 6\n7\n", &flat), Ok(vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]));
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        ("1 2\n3\n5 6\n7 8\n", "k.txt:2:1", "has 1 value, where others have 2"),
        ("1,2.5\n3,\n5,6\n7,8\n", "k.txt:2:3", "missing"),
        ("i,k\n1,2 mD\n3,4.5\n5,6\n", "k.txt:2:3", "`2 mD` is not a number"),
        ("1 2\n3 NaN\n5 6\n", "k.txt:2:3", "not a finite number"),
        ("1 2\n3 1e999\n5 6\n", "k.txt:2:3", "number"),
        ("1 2\n3 4\n5 6\n7 #N/A\n", "k.txt:4:3", "`#N/A` is not a number"),
        ("1;0.5\n2;0,5\n3;1\n", "k.txt:2:3", "decimal mark"),
        ("A\n1 /\nB\n1000000000000*1 /\n", "k.txt:4:1", "past the 100 values"),
        ("A\n1 /\nB\n2* /\n", "k.txt:4:1", "default values"),
        ("A\n1 /\nB\n1 2\n", "k.txt:3:1", "no closing `/`"),
        ("A\n1 /\nB\n1 /\nMULTIPLY\nB 2 /\n/\n", "k.txt:5:1", "`MULTIPLY` edits arrays"),
    ];
    for (text, place, cause) in cases {
        let message = first(text, &request(&["2"])).unwrap_err();
        assert!(message.contains(place) && message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn damaged_files_never_panic(
        bytes in prop_oneof![
            mutations("Title\n\"k x\";ky\n1,5;2e-3 # a\n1.234,5;−4\n\n7;8\n"),
            mutations("# kx, ky\n1.5, 2\n3,\t4D0\n5, 6\n"),
            mutations("-- mD\nPERMX\n 2*1.5 3 /\nPERMY\n3*1e-3\n/\n"),
        ],
        columns in prop::sample::select(vec![&[][..], &["1", "2"], &["ky"], &["PERMY"]]),
        flatten: bool,
    ) {
        let source = Source::new("k.txt", bytes);
        match read(&source, &Request { flatten, ..request(columns) }) {
            Ok(found) => {
                prop_assert!(found.iter().flatten().all(|value| value.is_finite()));
                prop_assert!(found.iter().all(|column| column.len() == found[0].len()));
            }
            Err(failure) => prop_assert!(!failure.to_string().is_empty()),
        }
    }
}

#[test]
fn keywords_that_change_or_hide_arrays_are_refused() {
    for edit in
        ["MAXVALUE\nPERMX 1 /\n/", "OPERATE\nPERMX 6* MULTA PERMX 2 0 /\n/", "SKIP\nENDSKIP"]
    {
        let error = first(&format!("PERMX\n3*2 /\n{edit}\n"), &request(&["PERMX"])).unwrap_err();
        assert!(error.contains("edits arrays"), "{error}");
    }
}
