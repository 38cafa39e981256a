use super::*;

/// For a mesh of 2 x 1 x 2 boxes, each 10 long, 5 wide and 1 thick.
fn asking(name: &str) -> Request {
    let lines = vec![vec![0.0, 10.0, 20.0], vec![0.0, 5.0], vec![0.0, 1.0, 2.0]];
    Request { counts: vec![4], dimension: 3, boxes: Some(Boxes { lines }), ..request(&[name]) }
}

const START: &str = "PERMX\n1 2 3 4 /\n";

#[test]
fn edits_are_applied_in_order() {
    for (edits, expected) in [
        ("MULTIPLY\n PERMX 2 /\n/\nADD\n 'PERMX' 1 /\n/", [3, 5, 7, 9]),
        ("COPY\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ 0.01 /\n/", [1, 2, 3, 4]),
        ("EQUALS\n PERMY 7 /\n/\nCOPY\n PERMY PERMX 2 2 /\n/\nADD\n PERMY 1 /\n/", [1, 7, 3, 7]),
        ("EQUALS\n PERMX 9 4* 2 2 / bottom\n/", [1, 2, 9, 9]),
        ("EQUALS\n PORO 0.1 1 1 1 1 1 2 /\n PERMX 9 /\n/\nADD\n PERMX 1 /\n/", [10, 3, 10, 5]),
        (
            "BOX\n 2 2 1 1 1 2 /\nPERMX\n 8 9 /\nADD\nPERMX 1 /\n/\nENDBOX\nADD\nPERMX 1 /\n/",
            [2, 10, 4, 11],
        ),
        ("BOX\n 1 1 1 1 1 1 /\nEDIT\nMULTIPLY PERMX 2 /\n/", [2, 4, 6, 8]),
        ("MAXVALUE\n PERMX 3 /\n/\nMINVALUE\n PERMX 2 /\n/", [2, 2, 3, 3]),
        ("PERMX\n 2* 5,6 /", [1, 2, 5, 6]),
        ("MULTIPLY\nPERMX\n 2 -- twice / so\n /\nADD\n PERMX 1 /\n/", [3, 5, 7, 9]),
    ] {
        let found = first(&format!("{START}{edits}\n"), &asking("PERMX"));
        assert_eq!(found, Ok(expected.map(f64::from).to_vec()), "{edits}");
    }
}

#[test]
fn text_and_other_grids_hold_no_keywords() {
    for other in [
        "TITLE\nMULTIPLY\n",
        "TITLE\n PERMX 5 / the BOX model's COPY\n",
        "TITLE\n\nADD a well\n",
        "TITLE\n\n",
        "SKIP\nPERMX\n4*9 /\nENDSKIP\n",
        "RPTGRID\n PERMX\n MULTX /\n",
        "FAULTS\n BOX 1 1 1 1 1 1 X /\n 'A--B/C' 1 1 1 1 1 1 X /\n PERMX 1 1 1 1 1 1 X /\n/\n",
        "NOECHO\nMAPUNITS\n METRES /\n",
    ] {
        for text in [format!("{other}{START}"), format!("{START}{other}")] {
            assert_eq!(first(&text, &asking("PERMX")), Ok(vec![1.0, 2.0, 3.0, 4.0]), "{text}");
            assert_eq!(warnings(&text, &asking("PERMX")), [""; 0], "{text}");
        }
    }
    for after in ["END\nPERMX\n4*9 /\n", "CARFIN\n A 1 1 1 1 1 1 2 2 1 /\nPERMX\n4*9 /\nENDFIN\n"] {
        assert_eq!(
            first(&format!("{START}{after}"), &asking("PERMX")),
            Ok(vec![1.0, 2.0, 3.0, 4.0])
        );
    }
}

const PILLARS: &str =
    "COORD\n0 0 0 0 0 2 10 0 0 10 0 2 20 0 0 20 0 2\n0 5 0 0 5 2 10 5 0 10 5 2 20 5 0 20 5 2 /\n";

#[test]
fn what_would_change_the_flow_is_warned_of() {
    for (more, cause) in [
        ("ACTNUM\n1 1 0 0 /", "k.txt:3: `ACTNUM` switches off cells"),
        ("EQUALS\n MULTZ 0 4* 1 1 /\n/", "k.txt:4: `MULTZ`"),
        ("MULTX-\n4*0.5 /", "`MULTX-`"),
        ("NTG\n4*0.5 /", "`NTG`"),
        ("MULTFLT\n F1 0.1 /\n/", "`MULTFLT`"),
        ("MULTIPLY\n TRANX 0.1 /\n/", "`TRANX`"),
        ("OPERATE\n PERMX 6* MULTA PERMX 2 0 /\n/", "`OPERATE` changes `PERMX`"),
        ("MULTIREG\n PERMX 2 1 M /\n/", "`MULTIREG` changes `PERMX`"),
        ("INCLUDE\n 'nowhere.inc' /", "no file nowhere.inc"),
        ("DZ\n1 1 3 3 /", "`DZ`"),
        ("ZCORN\n8*0 4*1 4*1.5 4*1 4*1.5 8*2 /", "`ZCORN`"),
        (&PILLARS.replace("20", "30"), "`COORD`"),
    ] {
        let found = warnings(&format!("{START}{more}\n"), &asking("PERMX"));
        assert!(found.len() == 1 && found[0].contains(cause), "{more}: {found:?}");
    }
    for more in [
        "ACTNUM\n4*1 /\nNTG\n4*1 /\nMULTX\n4* /\nPORO\n4*0.2 /",
        "OPERATE\n PORO 6* MULTA PERMX 2 0 /\n/",
        "DX\n4*32.81 /\nDYV\n16.4 /\nEQUALS\n DZ 3.281 /\n/",
        &format!("{PILLARS}ZCORN\n8*100 16*101 8*102 /"),
    ] {
        assert_eq!(warnings(&format!("{START}{more}\n"), &asking("PERMX")), [""; 0], "{more}");
    }
}

#[test]
fn a_value_is_traced_through_copies_and_boxes() {
    let text = "PERMX\n1 2\n2*3 /\nCOPY\nPERMX PERMY /\n/\nBOX\n1 1 1 1 2 2 /\nPERMY\n7 /\n\
        EQUALS\nPERMY 0 1 1 1 1 1 1 /\n/\n";
    let source = Source::new("k", text);
    let table = read(&source, &asking("PERMY")).unwrap();
    let places = [0, 1, 2, 3].map(|row| (table.locate)(0, row).unwrap().brief());
    assert_eq!(places, ["k:12", "k:2", "k:10", "k:3"]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, place, cause) in [
        ("A\n1 /\nB\n1000000000000*1 /\n", "k.txt:4:1", "past the 4 values"),
        ("A\n1 /\nB\n1 2\n", "k.txt:3:1", "no closing `/`"),
        ("B\n1 2\n3 4x /\n", "k.txt:3:3", "`4x` is not a number"),
        ("MULTIPLY\nB 2 /\n/\n", "k.txt:2:1", "`B` has no values yet"),
        ("COPY\nA B /\n/\n", "k.txt:2:1", "`A` has no values yet"),
        ("EQUALS\nB 2 1 3 1 1 1 1 /\n/\n", "k.txt:2:1", "leaves the grid of 2 x 1 x 2"),
        ("EQUALS\nB two /\n/\n", "k.txt:2:1", "`two` is not a finite number"),
        ("EQUALS\nA 1\nB 2 /\n/\n", "k.txt:2:1", "`B` is not a whole number"),
        ("BOX\n1 2 1 1 1 1 /\nB\n1 /\n", "k.txt:3:1", "1 values, but the box has 2 x 1 x 1"),
        ("DIMENS\n99999 99999 99999 /\nEQUALS\nB 1 1 1 /\n/\n", "k.txt:4:1", "the mesh only 4"),
    ] {
        let message = first(text, &Request { by_keyword: true, ..asking("B") }).unwrap_err();
        assert!(message.contains(place) && message.contains(cause), "{message}");
    }
}

#[test]
fn numbers_count_every_keyword_that_has_data() {
    let text = "Made by hand\nSPECGRID\n2 1 2 1 F /\nPERMX\n4*1 /\nPERMY\n4*2 /\n";
    assert_eq!(first(text, &asking("2")), Ok(vec![1.0; 4]));
}

#[test]
fn a_remark_may_follow_a_keyword_that_changes_arrays() {
    let text = "SPECGRID\n3 1 1 1 F /\nPERMX\n1 2 3 /\nBOX  first cell\n1 1 1 1 1 1 /\n\
        MULTIPLY   Scale the sand\n'PERMX' 10 /\n/\nENDBOX  end of channel\nMULTIPLY\nPERMX 2 /\n/\n";
    assert_eq!(first(text, &request(&["PERMX"])), Ok(vec![20.0, 4.0, 6.0]));
}
