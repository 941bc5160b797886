"""A PostgreSQL server of the tests' own, on loopback."""
import contextlib
import csv
import os
import pathlib
import shutil
import socket
import subprocess
import tempfile

BIN = max(pathlib.Path("/usr/lib/postgresql").glob("*/bin"))
PASSWORD = "tiger-s3cret"


class Server:
    def __init__(self, folder):
        self.folder = folder
        # PostgreSQL refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        # Whatever an address says, libpq connects here.
        self.environment = {"PGHOSTADDR": "127.0.0.1", "PGPORT": str(self.port), "PGUSER": "line",
                            "PGPASSWORD": PASSWORD, "PGCLIENTENCODING": "UTF8", "PGTZ": "UTC"}
        if not (folder / "data").exists():
            self.create()

    def create(self):
        (self.folder / "password").write_text(PASSWORD)
        if self.user:
            for path in self.folder, self.folder / "password":
                shutil.chown(path, self.user)
        self.tool("initdb", "--username=line", "--pwfile=password", "--auth=scram-sha-256",
                  "--encoding=UTF8", "--no-locale", "--no-sync")

    def tool(self, name, *args):
        subprocess.run([BIN / name, "-D", "data", *args], cwd=self.folder, user=self.user,
                       stdout=subprocess.DEVNULL, check=True)

    def start(self):
        self.tool("pg_ctl", "start", "--log=log", "--timeout=300", "-o",
                  f"-h 127.0.0.1 -p {self.port} -k '' -c fsync=off")

    def stop(self):
        self.tool("pg_ctl", "stop", "--timeout=300")

    def crash(self):
        self.tool("pg_ctl", "stop", "--mode=immediate")

    def url(self, database):
        return f"postgresql://line@127.0.0.1:{self.port}/{database}"

    def psql(self, sql, database):
        return subprocess.run([BIN / "psql", "-XqtvON_ERROR_STOP=1", "--csv", self.url(database)],
                              input=sql, env=self.environment, capture_output=True, text=True)

    def query(self, sql, database):
        done = self.psql(sql, database)
        assert done.returncode == 0, done.stderr
        return [tuple(row) for row in csv.reader(done.stdout.splitlines())]


@contextlib.contextmanager
def running_server():
    with tempfile.TemporaryDirectory(prefix="ledstation-postgres-") as folder:
        server = Server(pathlib.Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.crash()
