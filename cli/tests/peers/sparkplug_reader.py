"""Decodes lines of a topic and a payload in hexadecimal as Sparkplug B, and prints each message's kind and metrics."""
import sys

import pysparkplug

KINDS = {"NBIRTH": pysparkplug.NBirth, "NDATA": pysparkplug.NData, "NDEATH": pysparkplug.NDeath}

for line in sys.stdin:
    topic, digits = line.split()
    kind = topic.split("/")[2]
    message = KINDS[kind].decode(bytes.fromhex(digits))
    metrics = [message.bd_seq_metric] if kind == "NDEATH" else message.metrics
    print(kind, *(f"{metric.name}={metric.value}" for metric in metrics))
