//! The list of protocols.

use super::Descriptor;
use crate::enums::named_enum;

/// One line gives a protocol its variant, its name in a spec, its place in the list and its description.
macro_rules! protocols {
    ($($variant:ident = $text:literal in $module:ident,)+) => {
        named_enum!(Protocol { $($variant = $text),+ });

        impl Protocol {
            /// Every protocol, including any that is newer than [`Self::ALL`].
            pub fn all() -> &'static [Self] {
                &[$(Self::$variant),+]
            }

            pub fn descriptor(self) -> &'static Descriptor {
                match self { $(Self::$variant => &super::$module::DESCRIPTOR),+ }
            }
        }
    };
}

protocols! {
    Mqtt = "mqtt" in mqtt,
    Amqp = "amqp" in amqp,
    Coap = "coap" in coap,
    Dds = "dds" in dds,
    Jms = "jms" in jms,
    Xmpp = "xmpp" in xmpp,
    Udp = "udp" in udp,
    Smc = "smc" in smc,
}
