"""A PostgreSQL server and an S3 server that the tests start for themselves, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

PASSWORD = "s3cr3t-Pw"


def postgres_programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL's server is not installed")
    return Path(found).resolve().parent


@contextmanager
def deaf_port():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def postgres_server():
    """Yields its port. Every user needs a password, and that of `admin` is PASSWORD."""
    programs = postgres_programs()
    # The server refuses to run as root, and another user cannot enter pytest's folders.
    user = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(prefix="fleetlife-postgres-") as folder:

        def call(program, *words):
            own = {"cwd": folder, "env": {"PGDATA": f"{folder}/data"}, **user}
            done = subprocess.run([programs / program, *words], capture_output=True, text=True, **own)
            assert done.returncode == 0, done.stderr

        Path(folder, "password").write_text(PASSWORD)
        if user:
            for path in (folder, f"{folder}/password"):
                shutil.chown(path, "nobody")
        call("initdb", "--username=admin", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-sync")
        with deaf_port() as port:
            settings = f"-p {port} -h 127.0.0.1 -k '' -c fsync=off -c autovacuum=off -c timezone=Asia/Tokyo"
        call("pg_ctl", "start", "--wait", "--log=log", f"--options={settings}")
        try:
            yield port
        finally:
            call("pg_ctl", "stop", "--mode=immediate")


@dataclass
class Database:
    port: int
    name: str

    def address(self, part="", login="admin"):
        return f"postgresql://{login}@127.0.0.1:{self.port}/{self.name}" + (part and f"::{part}")

    @contextmanager
    def session(self, user="admin"):
        """Yields a function that runs SQL, and returns the rows of a query."""
        from adbc_driver_postgresql import dbapi

        with dbapi.connect(self.address(login=f"{user}:{PASSWORD}"), autocommit=True) as connection:

            def run(sql):
                with connection.cursor() as cursor:
                    if sql.lstrip().startswith("select"):
                        return cursor.execute(sql).fetchall()
                    return cursor.executescript(sql)

            yield run

    def __call__(self, *statements, user="admin"):
        with self.session(user) as run:
            return [run(statement) for statement in statements][-1]

    def load(self, table, frame):
        from adbc_driver_postgresql import dbapi

        with dbapi.connect(self.address(login=f"admin:{PASSWORD}"), autocommit=True) as own, own.cursor() as cursor:
            cursor.adbc_ingest(table, frame.to_arrow(), mode="replace")


@contextmanager
def s3_server(certificate=None):
    """Yields its endpoint. With the files of a certificate and its key, it speaks HTTPS."""
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    application = DomainDispatcherApplication(create_backend_app)
    server = make_server("127.0.0.1", 0, application, threaded=True, ssl_context=certificate)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"{'https' if certificate else 'http'}://127.0.0.1:{server.port}"
    finally:
        server.shutdown()


def signed_by_own_authority(folder):
    """The authority's file, and those of a certificate for 127.0.0.1 and its key."""

    def request(name, *words):
        files = "-out", f"{name}.pem", "-keyout", f"{name}.key", "-subj", f"/CN={name}"
        new = "openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes"
        subprocess.run([*new, *files, *words], cwd=folder, check=True, capture_output=True)

    request("authority")
    extensions = "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"
    request("server", "-CA", "authority.pem", "-CAkey", "authority.key", *extensions)
    return folder / "authority.pem", (str(folder / "server.pem"), str(folder / "server.key"))
