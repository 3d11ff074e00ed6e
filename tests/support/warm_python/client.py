"""usage: client.py SOCKET [PYTHON'S ARGUMENTS]"""

import marshal
import os
import socket
import sys

address, *arguments = sys.argv[1:]
call = arguments[1:] if arguments[:1] == ["-P"] else arguments
if call[:1] != ["-m"]:
    os.execv(sys.executable, [sys.executable, *arguments])

with socket.socket(socket.AF_UNIX) as server:
    server.connect(address)
    socket.send_fds(server, [b"."], [0, 1, 2])
    server.sendall(marshal.dumps((call[1:], os.getcwd(), dict(os.environ))))  # noqa: PTH109
    status = server.recv(1)
sys.exit(status[0] if status else "the fork of the warm Python ended without a status")
