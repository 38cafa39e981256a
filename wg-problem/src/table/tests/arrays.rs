//! MODFLOW's arrays, and the headers of rasters.

use super::*;

fn four(columns: &[&str]) -> Request {
    Request { counts: vec![4], ..request(columns) }
}

#[test]
fn every_form_of_control_line_is_applied() {
    for text in [
        "INTERNAL FACTOR 0.5\n2 2\n6 6\n",
        "Layer 1 of the model\n  internal  factor  5D-1  iprn 3\n2*2 2*6\n",
        "INTERNAL IPRN 1 FACTOR 0.5\n2,2\n6,6\n",
        "INTERNAL 0.5 (FREE) -1 # hk\n2 2 6\n6\n",
        "INTERNAL 0 (FREE) -1\n1 1 3 3\n",
        "INTERNAL\n1 1 3 3\n",
        "        11       0.5(2F5.1)                     -1\n  2.0  2.0\n  6.0  6.0\n",
        "INTERNAL 0.0078125 (4F5.1) 0\n128.0128.0384.0384.0\n",
        "INTERNAL 1.0 (4F4.2) 0\n 100 100 300 300\n",
        "INTERNAL 1.0 (4F4.1) 0\n  10  10  30 30\n",
        "INTERNAL 1.0 (1X,2F4.1) 0\n   10  10\n   30  30\n",
        "CONSTANT 1\nINTERNAL 3.0 (FREE) 0\n1 1\n",
        "CONSTANT 1\n         0       3.0(10G12.4)\n",
        "BEGIN griddata\n  k LAYERED\n    CONSTANT 1\n    INTERNAL FACTOR 3\n 1 1\nEND griddata\n",
    ] {
        assert_eq!(first(text, &four(&[])), Ok(vec![1.0, 1.0, 3.0, 3.0]), "{text}");
    }
}

#[test]
fn arrays_of_modflow_6_are_chosen_by_name() {
    let text = "BEGIN options\n SAVE_FLOWS\nEND options\nBEGIN griddata\n icelltype\n \
        CONSTANT 0\n \
        k\n  INTERNAL FACTOR 2\n 1 2 3 4\n k33\n CONSTANT 0.5\nEND griddata\n";
    assert_eq!(first(text, &four(&["K"])), Ok(vec![2.0, 4.0, 6.0, 8.0]));
    assert_eq!(first(text, &four(&["k33"])), Ok(vec![0.5; 4]));
    assert!(first(text, &four(&[])).unwrap_err().contains("icelltype, k, k33"));
}

#[test]
fn titles_and_names_are_no_control_lines() {
    for text in [
        "Internal permeability\n1\n2\n",
        "Constant head test 3\n1\n2\n",
        "Constant 5 m head\n1\n2\n",
        "constant 1\nlinear 2\n",
        "INTERNAL,1\nEXTERNAL,2\n",
        "zone,k\ninternal,1\nexternal,2\n",
        "Internal,factor\na,1\nb,2\n",
        "TITLE\nConstant 5\nPERMX\n1 2 /\n",
    ] {
        assert_eq!(first(text, &request(&[])), Ok(vec![1.0, 2.0]), "{text}");
    }
}

#[test]
fn faults_are_named() {
    for (text, cause) in [
        ("INTERNAL FACTOR x\n1 2 3 4\n", "`FACTOR` needs a number"),
        ("EXTERNAL 50 0.1 (FREE) 0\n", "refers to a unit"),
        ("OPEN/CLOSE k.bin FACTOR 1 (BINARY)\n", "binary file"),
        ("OPEN/CLOSE nowhere.txt FACTOR 2\n", "there is no file `nowhere.txt`"),
        ("OPEN/CLOSE 'k (1).txt' FACTOR 2\n", "there is no file `k (1).txt`"),
        ("INTERNAL FACTOR 2\n1 2\n3 x\n", "k.txt:3:3"),
        (
            "ncols 2\nnrows 2\ncellsize 1\n1 2 3\n",
            "3 values, but its header declares 2 columns and 2 rows",
        ),
        ("ncols 2\nxllcorner 0\n1 2\n", "`nrows`"),
        ("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 0\n1\n", "no extent along x"),
        ("ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize big\n1\n", "k.txt:5:10"),
    ] {
        let message = first(text, &four(&[])).unwrap_err();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

#[test]
fn a_no_data_value_may_be_printed_with_fewer_digits() {
    let text = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n\
        NODATA_value -3.40282e+38\n1 -3.4028234663852886e+38\n";
    let source = Source::new("k.asc", text);
    let table = read(&source, &request(&[])).unwrap();
    assert_eq!([0, 1].map(|row| table.is_gap(table.columns[0].values[row])), [false, true]);
}
