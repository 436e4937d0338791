//! The few functions of Cyclone DDS 0.10 that the driver calls, loaded when they are first needed.

#![allow(unsafe_code)]

use std::{
    ffi::{CStr, CString, c_char, c_void},
    fs, ptr,
    sync::LazyLock,
};

use tokio::sync::Notify;

use crate::driver::dds::library::{MOST_SAMPLES, Qos, Sample, TYPE_NAME};

/// Debian's name, upstream's, and that of a later series, which is only found in order to be named.
const FILES: [&str; 3] = ["libddsc.so.0debian", "libddsc.so.0", "libddsc.so.11"];
/// The layouts below are those of this series.
const SERIES: &str = "0.10.";
const TIMEOUT: i32 = -10;
const UNLIMITED: i32 = -1;
const SAMPLES_PER_TAKE: usize = 32;

/// Positive. The library checks each handle, so a stale one is an error and no more.
pub(super) type Entity = i32;
type Opaque = *mut c_void;

#[derive(Debug, Clone, thiserror::Error)]
pub(super) enum CycloneError {
    #[error(
        "dds.implementation: cyclone needs Cyclone DDS 0.10, and {0}; install the package libddsc0debian (on Ubuntu 24.04, libddsc0t64), or write rustdds"
    )]
    Missing(String),
    #[error("Cyclone DDS could not {0}: its error {1}")]
    Call(&'static str, i32),
    #[error("a name holds a zero byte")]
    Name(#[from] std::ffi::NulError),
}

#[repr(C)]
struct Message {
    maximum: u32,
    length: u32,
    buffer: *const u8,
    release: bool,
}

#[repr(C)]
struct TopicDescriptor {
    size: u32,
    align: u32,
    flags: u32,
    key_count: u32,
    type_name: *const c_char,
    keys: *const c_void,
    op_count: u32,
    ops: *const u32,
    meta: *const c_char,
    /// What only a flag would turn on.
    unused: [usize; 5],
}

/// A sequence of octets at offset 0, and the end.
static OPS: [u32; 3] = [0x0107_0100, 0, 0];

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct SampleInfo {
    states: [u32; 3],
    is_valid: u8,
    source_timestamp: i64,
    instance: u64,
    publication: u64,
    ranks: [u32; 5],
}

#[repr(C)]
#[derive(Default)]
struct Matched {
    total: u32,
    total_change: i32,
    current: u32,
    current_change: i32,
    last: u64,
}

macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $returned:ty)?;)*) => {
        pub(super) struct Binding {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $returned)?,)*
            pub version: String,
            _library: libloading::Library,
        }

        fn bind(library: libloading::Library, version: String) -> Result<Binding, libloading::Error> {
            // SAFETY: the types are those of the series' headers, and the library is kept as long as they are.
            Ok(unsafe { Binding { $($name: *library.get(stringify!($name))?,)* version, _library: library } })
        }
    };
}

functions! {
    dds_create_domain(u32, *const c_char) -> Entity;
    dds_create_participant(u32, Opaque, Opaque) -> Entity;
    dds_create_topic(Entity, *const TopicDescriptor, *const c_char, Opaque, Opaque) -> Entity;
    dds_create_writer(Entity, Entity, Opaque, Opaque) -> Entity;
    dds_create_reader(Entity, Entity, Opaque, Opaque) -> Entity;
    dds_delete(Entity) -> i32;
    dds_create_qos() -> Opaque;
    dds_delete_qos(Opaque);
    dds_qset_reliability(Opaque, u32, i64);
    dds_qset_history(Opaque, u32, i32);
    dds_qset_durability(Opaque, u32);
    dds_qset_durability_service(Opaque, i64, u32, i32, i32, i32, i32);
    dds_qset_resource_limits(Opaque, i32, i32, i32);
    dds_create_listener(*const Notify) -> Opaque;
    dds_delete_listener(Opaque);
    dds_lset_data_available(Opaque, extern "C" fn(Entity, *const Notify));
    dds_register_instance(Entity, *mut u64, *const Message) -> i32;
    dds_write(Entity, *const Message) -> i32;
    dds_write_set_batch(bool);
    dds_write_flush(Entity);
    dds_take(Entity, *mut *const Message, *mut SampleInfo, usize, u32) -> i32;
    dds_return_loan(Entity, *mut *const Message, i32) -> i32;
    dds_get_publication_matched_status(Entity, *mut Matched) -> i32;
}

static BINDING: LazyLock<Result<Binding, CycloneError>> = LazyLock::new(|| {
    let missing = |why: &str| CycloneError::Missing(why.to_owned());
    // SAFETY: the library starts nothing when it is loaded.
    let library = FILES.into_iter().find_map(|file| unsafe { libloading::Library::new(file) }.ok());
    let library = library.ok_or_else(|| missing("libddsc is not installed"))?;
    // It has no function that tells its version, but its file's name does.
    let maps = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    let version = maps.lines().find_map(|line| Some(line.split_once("/libddsc.so.")?.1)).unwrap_or("another");
    if !version.starts_with(SERIES) {
        return Err(missing(&format!("the installed version is {version}")));
    }
    bind(library, version.to_owned()).map_err(|error| missing(&error.to_string()))
});

pub(super) fn load() -> Result<&'static Binding, CycloneError> {
    BINDING.as_ref().map_err(Clone::clone)
}

fn checked(action: &'static str, code: i32) -> Result<i32, CycloneError> {
    if code < 0 { Err(CycloneError::Call(action, code)) } else { Ok(code) }
}

extern "C" fn ring(_: Entity, bell: *const Notify) {
    // SAFETY: `Binding::reader` gave this pointer, from a reference that lasts for ever.
    unsafe { &*bell }.notify_one();
}

impl Binding {
    /// Its writers gather samples until [`Self::flush`], so that those which are due together share a packet.
    pub(crate) fn domain(&self, id: u32, config: &str) -> Result<Entity, CycloneError> {
        let config = CString::new(config)?;
        // SAFETY: the text ends in a zero, and is copied.
        let domain = checked("open its sockets", unsafe { (self.dds_create_domain)(id, config.as_ptr()) })?;
        // SAFETY: it takes no pointer.
        unsafe { (self.dds_write_set_batch)(true) };
        Ok(domain)
    }

    pub(crate) fn participant(&self, domain: u32) -> Result<Entity, CycloneError> {
        // SAFETY: both pointers may be null.
        checked("make a participant", unsafe {
            (self.dds_create_participant)(domain, ptr::null_mut(), ptr::null_mut())
        })
    }

    pub(crate) fn topic(&self, participant: Entity, name: &str) -> Result<Entity, CycloneError> {
        const NO_META: &CStr = c"";
        let name = CString::new(name)?;
        let descriptor = TopicDescriptor {
            size: size_of::<Message>() as u32,
            align: align_of::<Message>() as u32,
            flags: 0,
            key_count: 0,
            type_name: TYPE_NAME.as_ptr(),
            keys: ptr::null(),
            op_count: 2,
            ops: OPS.as_ptr(),
            meta: NO_META.as_ptr(),
            unused: [0; 5],
        };
        // SAFETY: the descriptor and the name are copied, and what the descriptor points to is static.
        let topic = unsafe {
            (self.dds_create_topic)(participant, &descriptor, name.as_ptr(), ptr::null_mut(), ptr::null_mut())
        };
        checked("make a topic", topic)
    }

    /// A write never blocks, since the pacer shares its thread.
    fn with_qos(&self, Qos { is_reliable, depth, is_durable }: Qos, make: impl FnOnce(Opaque) -> Entity) -> Entity {
        const KEEP_LAST: u32 = 0;
        // SAFETY: `qos` is the library's own, and is not used after it is deleted.
        unsafe {
            let qos = (self.dds_create_qos)();
            (self.dds_qset_reliability)(qos, is_reliable.into(), 0);
            (self.dds_qset_history)(qos, depth.is_none().into(), depth.unwrap_or(1));
            (self.dds_qset_durability)(qos, is_durable.into());
            (self.dds_qset_durability_service)(
                qos,
                0,
                KEEP_LAST,
                depth.unwrap_or(MOST_SAMPLES),
                UNLIMITED,
                UNLIMITED,
                UNLIMITED,
            );
            (self.dds_qset_resource_limits)(qos, MOST_SAMPLES, UNLIMITED, MOST_SAMPLES);
            let entity = make(qos);
            (self.dds_delete_qos)(qos);
            entity
        }
    }

    pub(crate) fn writer(&self, participant: Entity, topic: Entity, qos: Qos) -> Result<Entity, CycloneError> {
        // SAFETY: `qos` is valid during the call, and the listener may be null.
        let make = |qos| unsafe { (self.dds_create_writer)(participant, topic, qos, ptr::null_mut()) };
        let writer = checked("make a writer", self.with_qos(qos, make))?;
        // Unless something holds the topic's one instance, each write makes it anew and wakes a thread to free it.
        // Registering sends nothing, and a failure costs only that time.
        let empty = Message { maximum: 0, length: 0, buffer: ptr::null(), release: false };
        // SAFETY: the message has the topic's layout, and neither pointer is kept.
        unsafe { (self.dds_register_instance)(writer, &mut 0, &empty) };
        Ok(writer)
    }

    /// One of the library's threads rings `bell` when samples have come.
    pub(crate) fn reader(
        &self,
        participant: Entity,
        topic: Entity,
        qos: Qos,
        bell: &'static Notify,
    ) -> Result<Entity, CycloneError> {
        // SAFETY: the listener is the library's own, and is copied. Its argument lasts for ever.
        let make = |qos| unsafe {
            let listener = (self.dds_create_listener)(bell);
            (self.dds_lset_data_available)(listener, ring);
            let reader = (self.dds_create_reader)(participant, topic, qos, listener);
            (self.dds_delete_listener)(listener);
            reader
        };
        checked("make a reader", self.with_qos(qos, make))
    }

    /// It waits up to a second for a writer's samples to be acknowledged.
    pub(crate) fn delete(&self, entity: Entity) {
        // SAFETY: it takes no pointer.
        unsafe { (self.dds_delete)(entity) };
    }

    /// Returns whether the writer's window had room.
    pub(crate) fn write(&self, writer: Entity, payload: &[u8]) -> Result<bool, CycloneError> {
        let length = payload.len() as u32;
        let message = Message { maximum: length, length, buffer: payload.as_ptr(), release: false };
        // SAFETY: the message has the topic's layout, and is copied.
        match unsafe { (self.dds_write)(writer, &message) } {
            TIMEOUT => Ok(false),
            code => checked("write", code).map(|_| true),
        }
    }

    pub(crate) fn flush(&self, writer: Entity) {
        // SAFETY: it takes no pointer.
        unsafe { (self.dds_write_flush)(writer) }
    }

    pub(crate) fn has_new_reader(&self, writer: Entity) -> bool {
        let mut status = Matched::default();
        // SAFETY: the status has the library's layout.
        unsafe { (self.dds_get_publication_matched_status)(writer, &mut status) };
        status.total_change > 0
    }

    /// Returns whether more may be waiting.
    pub(crate) fn take(&self, reader: Entity, samples: &mut impl Extend<Sample>) -> Result<bool, CycloneError> {
        let (mut loans, mut infos) = ([ptr::null(); SAMPLES_PER_TAKE], [SampleInfo::default(); SAMPLES_PER_TAKE]);
        // SAFETY: both arrays have the stated length. A null first pointer asks for a loan.
        let count = unsafe {
            (self.dds_take)(reader, loans.as_mut_ptr(), infos.as_mut_ptr(), SAMPLES_PER_TAKE, SAMPLES_PER_TAKE as u32)
        };
        let valid =
            loans.iter().zip(&infos).take(checked("read", count)? as usize).filter(|(_, info)| info.is_valid != 0);
        samples.extend(valid.map(|(loan, info)| {
            // SAFETY: a valid sample is a message of that many bytes, until the loan is returned.
            let payload = unsafe {
                let Message { length, buffer, .. } = **loan;
                if length == 0 { Vec::new() } else { std::slice::from_raw_parts(buffer, length as usize).to_vec() }
            };
            Sample { writer: info.publication.into(), payload }
        }));
        if count > 0 {
            // SAFETY: this is the loan that was just taken.
            unsafe { (self.dds_return_loan)(reader, loans.as_mut_ptr(), count) };
        }
        Ok(count as usize == SAMPLES_PER_TAKE)
    }
}
