"""Prints a node's JSON items, or without a node the names of all. Arguments: host, port and node."""

import asyncio
import sys

import slixmpp


def show(message):
    for item in message.xml.iter("{urn:xmpp:json:0}json"):
        print(item.text, flush=True)


async def main(host, port, node=None):
    client = slixmpp.ClientXMPP("fleetmark@fleetmark.test/reader", "fleetmark", sasl_mech="PLAIN")
    client["feature_mechanisms"].unencrypted_plain = True
    client.register_plugin("xep_0060")
    client.add_event_handler("pubsub_publish", show)
    client.connect((host, int(port)), force_starttls=False, disable_starttls=True)
    await client.wait_until("session_start")
    if node is None:
        for _, name, _ in (await client["xep_0060"].get_nodes("pubsub.fleetmark.test"))["disco_items"]["items"]:
            print(name)
        return
    await client["xep_0060"].subscribe("pubsub.fleetmark.test", node, bare=False)
    await asyncio.sleep(60)


asyncio.run(main(*sys.argv[1:]))
