//! Python's tables as the values of a problem file. `_tables.py` has reduced them to a few types.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::{
    prelude::*,
    types::{PyBool, PyDict, PyFloat, PyList, PyString, PyTuple, PyWeakrefReference},
};
use wg_problem::internal::{Array, Function, Kind, Source, Value};

use crate::{Error, element::Element, mesh::Mesh, worker::abort_with};

/// The value of `key`, which messages call `path`.
pub fn convert(object: &Bound<'_, PyAny>, key: &str, path: &str) -> PyResult<Value> {
    let (kind, shown) = if let Ok(table) = object.cast::<PyDict>() {
        let entry = |(key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let key: String = key.extract()?;
            convert(&value, &key, format!("{path}.{key}").trim_start_matches('.'))
        };
        (Kind::Table(table.iter().map(entry).collect::<PyResult<_>>()?), "{...}".into())
    } else if let Ok(list) = object.cast::<PyList>() {
        let item = |(i, item)| convert(&item, key, &format!("{path}[{i}]"));
        (Kind::List(list.iter().enumerate().map(item).collect::<PyResult<_>>()?), "[...]".into())
    } else if let Ok(flag) = object.cast::<PyBool>() {
        (Kind::Flag(flag.is_true()), flag.to_string())
    } else if let Ok(number) = object.cast::<PyFloat>() {
        (Kind::Number(number.value()), number.to_string().trim_end_matches(".0").into())
    } else if object.is_instance_of::<PyString>() {
        (Kind::Text(object.extract()?), object.extract()?)
    } else if let Ok(mesh) = object.cast::<Mesh>() {
        (Kind::Mesh(mesh.get().0.clone()), "<mesh>".into())
    } else if let Ok(element) = object.cast::<Element>() {
        (Kind::Element(element.get().0.derived()), "<element>".into())
    } else if object.is_callable() {
        (Kind::Function(function(object)?.into()), object.to_string())
    } else if let Ok(listed) = object.cast::<PyTuple>() {
        (array(&listed.get_item(0)?, true)?, "[...]".into())
    } else {
        (array(object, false)?, "<array>".into())
    };
    let place = |text: &str| {
        Source::option(if path.is_empty() { "problem" } else { path }, text).place(0..text.len())
    };
    Ok(Value { key_place: place(key), ..Value::new(kind, key, &place(&shown)) })
}

fn array(object: &Bound<'_, PyAny>, is_list: bool) -> PyResult<Kind> {
    let array: PyReadonlyArrayDyn<'_, f64> = object.extract()?;
    Ok(Kind::Array(Arc::new(Array::new(array.shape(), array.as_slice()?.into(), is_list))))
}

/// It is held weakly, so that Python can collect a solution that its own function refers to. The
/// solution's wrapper holds it.
fn function(object: &Bound<'_, PyAny>) -> PyResult<Function> {
    let held = PyWeakrefReference::new(object)?.unbind();
    let call = move |arguments: &[Vec<f64>], count: usize, tensor: Option<usize>| {
        let evaluate = |py: Python<'_>| {
            let function =
                held.bind(py).upgrade().ok_or_else(|| Error::new_err("the solve is over"))?;
            let arrays: Vec<_> =
                arguments.iter().map(|all| PyArray1::from_slice(py, all)).collect();
            let values = function.call1((arrays, count, tensor))?;
            Ok(values.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.to_vec())
        };
        wg_interrupt::checkpoint();
        let ending = || Err(Error::new_err("Python is shutting down"));
        Python::try_attach(evaluate)
            .unwrap_or_else(ending)
            .unwrap_or_else(|error| abort_with(error))
    };
    Ok(Function::new(object.getattr("arguments")?.extract()?, call))
}
