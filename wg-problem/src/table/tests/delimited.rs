use super::*;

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
        "Layer,36\nid,k\n1,0.5\n2,1250\n3,0.002\n",
        "id\tk\n1\t0,5\n2\t1 250\n3\t0,002\n",
        "\"Title\nid,k\n1,0.5\n2,1250\n3,0.002\n",
        "id,\"k\n(mD)\",note\n1,0.5,\"a\n\n# 7,8\"\n2,1250,\"5\"\" core\"\n3,0.002,5\" core\n",
        "id, k, note\n1, 0.5, \"a, b\"\n2, 1250, \"c; d\"\n3, 0.002, e\n",
        "1,0.5,a;b\n2,1250,c;d\n3,0.002,e;f\n",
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
fn a_comment_mark_inside_text_is_no_comment() {
    for text in [
        "well,k\nWell #1,1\nWell #2,2\nWell #3,3\n",
        "Sample #,k\nA -- top,1\nB ! wet,2\nC // old,3 # and a comment, with 2 commas, 5\n",
        "#,k\n1,1\n2,2\n3,3\n",
        "% sand,k\n10,1\n20,2\n30,3\n",
        "well,k\n#1,1\n# a comment\n#2,2\n#3,3\n",
        "well,k\nA,1\n#B,9\nB,2\nC,3\n",
        "id\twell\tk\n1\t#1\t1\n2\t--\t2\n3\tC\t3\n",
        "id well k\n1 #1 1\n2 #2 2\n3 #3 3\n",
        "well k\n\"No #1\" 1 # top\n\"No #2\" 2\n\"No #3\" 3\n",
        "n;k\n25 %;1\n30 %;2\n10 %;3\n",
        "n k\n25 % 1\n30 % 2\n10 % 3\n",
        "k,note\n1,see #4\n2,\n3,50 % sand\n",
        "name,k\nWell #3,1 # checked\na -- b,2\nc,3\n",
        "Layer 36\nDate 12 / 2020\nk\n1\n2\n3\n",
        "k\n1 // top\n2 // see a/\n3\n",
        "Data\nhttps://example.org/\nk\n1\n2\n3\n",
    ] {
        let request = Request { counts: vec![3], ..request(&["k"]) };
        assert_eq!(first(text, &request), Ok(vec![1.0, 2.0, 3.0]), "{text}");
    }
}

#[test]
fn one_odd_row_does_not_change_how_the_others_are_read() {
    for (text, place) in [
        ("kx,ky\n1,5\n2,6\n3\n4,8\n", "k.txt:4:1"),
        ("kx,ky\n1,05\n2\n3,6\n", "k.txt:3:1"),
        ("kx,ky\n1,5\n2\n3\n", "k.txt:2:1"),
        ("# kx,ky\n1,5\n2,6\n3\n4,8\n", "k.txt:4:1"),
        ("k\n1,5\n2,5\n3,5x\n4,5\n", "k.txt:"),
        ("1,5\n2,05\n3,5,1\n4,5\n", "k.txt:3:1"),
        ("1\t2\t3\n1\t\t3\n1\t2\n1\t2\t3\n", "k.txt:3:1"),
        ("1 200\n2 300\n3\n4 500\n", "k.txt:3:1"),
        ("1.5;1\n2,5;1\n3,5;1\n4,5;1\n", "k.txt:1:1"),
    ] {
        let message = first(text, &request(&["1"])).unwrap_err();
        assert!(message.contains(place), "{text}: {message}");
    }
}

#[test]
fn what_r_and_pandas_add_is_no_data() {
    for text in [
        "\"\",\"k\"\n\"1\",10\n\"2\",20\n",
        "\"k\"\n\"1\" 10\n\"2\" 20\n",
        "k\n1 10\n2 20\n",
        " k\n0 10\n1 20\n",
        ",k\n0,10\n1,20\n",
        ",0\n0,10\n1,20\n",
        "0\n10\n20\n",
        "cell,k\n1,10\n2,20\n",
    ] {
        let request = Request { counts: vec![2], ..request(&[]) };
        assert_eq!(first(text, &request), Ok(vec![10.0, 20.0]), "{text}");
    }
    for text in
        [",0,1\n0,1,2\n1,3,4\n", "0,1\n1,2\n3,4\n", "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",3,4\n"]
    {
        let flat = Request { flatten: true, decimal: Some('.'), counts: vec![4], ..request(&[]) };
        assert_eq!(first(text, &flat), Ok(vec![1.0, 2.0, 3.0, 4.0]), "{text}");
    }
}

#[test]
fn repeat_counts_are_expanded() {
    let flat = Request { flatten: true, ..request(&[]) };
    assert_eq!(first("2*1.0, 3\n2*100.\n", &flat), Ok(vec![1.0, 1.0, 3.0, 100.0, 100.0]));
    assert_eq!(first("2*1.0 3 /\n", &flat), Ok(vec![1.0, 1.0, 3.0]));
    assert_eq!(first("k\n2*1.5\n3\n", &request(&[])), Ok(vec![1.5, 1.5, 3.0]));
    assert!(first("99999999999999999999*1\n", &flat).unwrap_err().contains("past the 100 values"));
}

#[test]
fn missing_values_keep_their_rows() {
    for (text, line) in [
        ("k\nnan\n2\n3\n", 2),
        ("k\nNA\n2\n3\n", 2),
        ("k\n#N/A\n2\n3\n", 2),
        ("k\n\"\"\n2\n3\n", 2),
        ("i,k\n1,\n2,2\n3,3\n", 2),
        ("i k\n1 1e999\n2 2\n3 3\n", 2),
        ("# NODATA = -9999\nk\n-9999\n2\n3\n", 3),
    ] {
        let source = Source::new("k.txt", text);
        let table = read(&source, &Request { counts: vec![3], ..request(&["k"]) }).unwrap();
        let values = &table.columns[0].values;
        assert!(table.is_gap(values[0]) && values[1..] == [2.0, 3.0], "{text}");
        assert_eq!((table.locate)(0, 0).unwrap().brief(), format!("k.txt:{line}"));
    }
}

#[test]
fn doubts_are_warned_of() {
    for (text, column, cause) in [
        ("id;k\n1;1.200\n2;950\n", "2", "decimals or thousands"),
        ("1\t1.200\n2\t950\n", "2", "decimals or thousands"),
        ("\"\",\"k\"\n\"1\",10\n\"2\",20\n", "1", "start in column 2"),
        ("x,y,k\n0,0,1\n1,0,2\n", "1", "`x`, which numbers or locates"),
        ("id,k\n1,2,5\n2,3,5\n", "2", "3 fields under 2 headings"),
        ("cell,k\n2,5\n1,7\n", "k", "sort the table"),
        ("FACTOR 1e-3\n1\n2\n", "1", "scale = 1e-3"),
        ("1\t\t2\t\t3\n4\t\t5\t\t6\n", "3", "write single tabs"),
        ("1 1.250\n2 1.500\n3 1,75\n4 2.000\n", "2", "taken to mark thousands"),
        ("k\n1 200\n3 400\n", "1", "remove the blank"),
    ] {
        let found = warnings(text, &request(&[column]));
        assert!(found.len() == 1 && found[0].contains(cause), "{text}: {found:?}");
    }
    assert_eq!(warnings("i,k\n1,5\n2,6\n", &request(&["2"])), [""; 0]);
    for text in ["1.200\n2.500\n", "1.125\n950\n", "1.200;0.5\n950;1\n", "Layer 36\nk\n1\n2\n"] {
        assert_eq!(warnings(text, &request(&["1"])), [""; 0], "{text}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        ("1 2\n3\n5 6\n7 8\n", "k.txt:2:1", "has 1 value, where others have 2"),
        ("i,k\n1,2 mD\n3,4.5\n5,6\n", "k.txt:2:3", "`2 mD` is not a number"),
        ("1;0.5\n2;0,5\n3;1\n", "k.txt:2:3", "decimal mark"),
        ("n,k\n\"a\nb\",1\nx,x\nc,3\n", "k.txt:4:3", "`x` is not a number"),
        ("i;n\n1;25,0 %\n2;30,0 %\n", "k.txt:2:3", "`25,0 %` is a percentage"),
        ("1 25 %\n2 30 %\n", "k.txt:1:3", "is a percentage"),
    ];
    for (text, place, cause) in cases {
        let message = first(text, &request(&["2"])).unwrap_err();
        assert!(message.contains(place) && message.contains(cause), "{message}");
    }
}
