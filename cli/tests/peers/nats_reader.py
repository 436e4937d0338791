"""Prints the payloads of a subject over NATS's own protocol. Usage: HOST PORT SUBJECT [TEXT_OF_THOSE_TO_DROP...]"""
import socket
import sys

host, port, subject, *dropped = sys.argv[1:]
server = socket.create_connection((host, int(port))).makefile("rwb")
server.write(b'CONNECT {"verbose":false,"headers":true}\r\nSUB %s 1\r\n' % subject.encode())
server.flush()
for line in server:
    words = line.split()
    if words[0] == b"PING":
        server.write(b"PONG\r\n")
        server.flush()
    elif words[0] in (b"MSG", b"HMSG"):
        payload = server.read(int(words[-1]) + 2)
        if not any(text.encode() in payload for text in dropped):
            sys.stdout.buffer.write(payload)
            sys.stdout.buffer.flush()
