//! A policy that is written in Python.

use pyo3::prelude::*;
use pyo3::types::PyInt;

use super::work::{Call, Error};
use crate::base::cpu::prefetch;
use crate::engine::Custom;
use crate::policy::{self, Policy};

/// The cache that a policy is made for.
#[pyclass(frozen, get_all, module = "missratio")]
pub(super) struct Setup {
    /// Every id is below this.
    objects: usize,
    /// The cache's size, in the unit of `Request.size`.
    capacity: u64,
    /// What random choices should start from.
    seed: u64,
}

/// The request being served.
#[pyclass(frozen, get_all, module = "missratio")]
pub(super) struct Request {
    /// The object. Ids count up from 0.
    id: Py<PyInt>,
    /// The room that it takes: its bytes, or 1 when the cache counts objects.
    size: u64,
    /// In `admit`: whether it fits without an eviction.
    fits: bool,
}

/// The bound methods. Those that the class has left as they were are not called.
struct Hooks {
    name: String,
    call: Call,
    /// One Python integer for each id. A dictionary finds a key much sooner if it is the very object that was stored.
    ids: Vec<Py<PyInt>>,
    hit: Option<Py<PyAny>>,
    admit: Option<Py<PyAny>>,
    evict: Py<PyAny>,
    insert: Py<PyAny>,
    remove: Py<PyAny>,
    resize: Option<Py<PyAny>>,
}

/// `make` takes a [`Setup`], and returns the hooks in the order of their fields.
pub(super) fn custom(name: String, make: Py<PyAny>, call: Call) -> Custom {
    let custom = Custom::new(&name.clone(), move |setup| {
        let ids = Python::attach(|py| {
            (0..setup.objects()).map(|id| PyInt::new(py, id).unbind()).collect()
        });
        let setup =
            Setup { objects: setup.objects(), capacity: setup.capacity(), seed: setup.seed() };
        let hooks = Python::attach(|py| make.call1(py, (setup,))?.extract(py));
        let (hit, admit, evict, insert, remove, resize) =
            hooks.unwrap_or_else(|exception| call.abandon(exception));
        Hooks {
            name: name.clone(),
            call: call.clone(),
            ids,
            hit,
            admit,
            evict,
            insert,
            remove,
            resize,
        }
    });
    // The interpreter is taken once for a run of records, and not for each hook.
    custom.within(|serve| Python::attach(|_| serve()))
}

impl Hooks {
    #[inline]
    fn ask<T>(
        &self,
        request: &policy::Request,
        hook: impl FnOnce(Python, Request) -> PyResult<T>,
    ) -> T {
        let answer = Python::attach(|py| {
            let id = self.ids[request.id() as usize].clone_ref(py);
            hook(py, Request { id, size: request.size(), fits: request.fits() })
        });
        answer.unwrap_or_else(|exception| self.call.abandon(exception))
    }

    #[inline]
    fn tell(&self, hook: &Py<PyAny>, request: &policy::Request) {
        self.ask(request, |py, request| hook.bind(py).call1((request,)).map(drop));
    }
}

impl Policy for Hooks {
    fn prefetch(&self, id: u32) {
        prefetch(&self.ids, id as usize);
    }

    fn hit(&mut self, request: &policy::Request) {
        self.hit.iter().for_each(|hook| self.tell(hook, request));
    }

    fn admit(&mut self, request: &policy::Request) -> bool {
        let Some(hook) = &self.admit else { return true };
        self.ask(request, |py, request| {
            let answer = hook.bind(py).call1((request,))?;
            match answer.is_none() {
                true => Err(Error::new_err(format!(
                    "{}.admit returned None; return True or False",
                    self.name
                ))),
                false => answer.is_truthy(),
            }
        })
    }

    fn evict(&mut self, request: &policy::Request) -> u32 {
        self.ask(request, |py, own| {
            let victim = self.evict.bind(py).call1((own,))?;
            victim.extract().ok().filter(|&id| request.is_cached(id)).ok_or_else(|| {
                Error::new_err(format!(
                    "{}.evict returned {victim:?}, which is not cached; return the id of an object that was inserted and has not left",
                    self.name
                ))
            })
        })
    }

    fn insert(&mut self, request: &policy::Request) {
        self.tell(&self.insert, request);
    }

    fn remove(&mut self, request: &policy::Request) {
        self.tell(&self.remove, request);
    }

    fn resize(&mut self, request: &policy::Request, new_size: u64) {
        if let Some(hook) = &self.resize {
            self.ask(request, |py, request| hook.bind(py).call1((request, new_size)).map(drop));
        }
    }
}
