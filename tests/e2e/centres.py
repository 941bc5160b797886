"""Fixtures for a centre to sync to: a real PostgreSQL, or an SQLite file."""
import contextlib
import os
import sqlite3
import uuid

import pytest

from harness import ledstation, query
from postgres import running_server


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


class Central:
    def __init__(self, server):
        self.database = "d" + uuid.uuid4().hex
        self.server = server
        self.address = server.url(self.database)
        server.query(f"CREATE DATABASE {self.database}", "postgres")

    def query(self, sql):
        return self.server.query(sql, self.database)

    def count(self, view="runs"):
        done = self.server.psql(f"SELECT count(*) FROM {view}", self.database)
        return int(done.stdout or 0)


class File:
    address = "all.db"

    def query(self, sql):
        return [tuple("" if value is None else str(value) for value in row)
                for row in query(sql, db=self.address)]

    def count(self, view="runs"):
        with contextlib.suppress(sqlite3.OperationalError):
            return query(f"SELECT count(*) FROM {view}", db=self.address)[0][0]
        return 0


@pytest.fixture
def central(server, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)
    return Central(server)


@pytest.fixture(params=["postgresql", "sqlite"])
def target(request):
    return request.getfixturevalue("central") if request.param == "postgresql" else File()


def sync(target, db="ledstation-sim.db", *args, expect=0, **options):
    return ledstation("sync", "--db", db, "--to", target.address, *args, expect=expect,
                      **options).stderr
