"""Real services as pytest fixtures, each on loopback and in a temporary folder.

A service that is not installed skips its tests with the reason, or fails them when CI=true.
"""

import getpass
import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

LOOPBACK = "127.0.0.1"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


def unavailable(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def program(name, package):
    """The path of a program, also where Debian keeps it off an ordinary user's PATH."""
    postgresql = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    folders = [os.environ.get("PATH", ""), "/usr/sbin", *map(str, postgresql)]
    found = shutil.which(name, path=os.pathsep.join(folders))
    return found or unavailable(f"{name} is not installed (Debian package {package})")


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def wait_until(condition, what, seconds=180):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


class Daemon:
    """A server in a process group of its own, so that stopping it ends its children too."""

    def __init__(self, command, log, ready, **popen):
        self.command, self.log, self.ready, self.popen = command, log, ready, popen
        self.process = None

    def start(self):
        """Start the server, unless it runs already, and wait until it answers."""
        if self.process is None:
            with self.log.open("ab") as log:
                self.process = subprocess.Popen(
                    [str(word) for word in self.command],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    **self.popen,
                )
            wait_until(self._answers, self.command[0])

    def stop(self, how=signal.SIGKILL):
        if self.process is not None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, how)
            self.process.wait()
            self.process = None

    @contextmanager
    def running(self):
        try:
            self.start()
            yield self
        finally:
            self.stop()

    def _answers(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"{self.command[0]} ended early:\n{self.log.read_text()[-3000:]}")
        return self.ready()


class PostgreSQL(Daemon):
    """A cluster with password login. It refuses root, so under root it runs as `nobody`."""

    user, password = "dcsnn", "pw-7c1f-secret"

    def __init__(self, folder):
        self.port = free_port()
        owner = {"user": "nobody", "cwd": folder} if IS_ROOT else {}
        (folder / "password").write_text(self.password)
        if IS_ROOT:
            shutil.chown(folder, "nobody")
        create = [program("initdb", "postgresql"), "-D", folder / "data", "-U", self.user]
        create += ["--auth=scram-sha-256", "--pwfile", folder / "password", "--no-sync", "-EUTF8"]
        subprocess.run([*create, "--no-locale"], check=True, capture_output=True, **owner)
        serve = [program("postgres", "postgresql"), "-D", folder / "data", "-h", LOOPBACK]
        serve += ["-p", self.port, "-c", "unix_socket_directories=", "-c", "fsync=off"]
        super().__init__(serve, folder / "log", self._accepts, **owner)

    def database(self, name):
        """Create a database and return its URI, which holds the password."""
        connection = self._connect()
        connection.autocommit = True
        connection.cursor().execute(f'CREATE DATABASE "{name}"')
        connection.close()
        return f"postgresql://{self.user}:{self.password}@{LOOPBACK}:{self.port}/{name}"

    def stop(self, how=signal.SIGQUIT):
        """As in a crash: connections are cut, and the next start recovers from the log."""
        super().stop(how)

    def _connect(self):
        import psycopg2

        login = {"user": self.user, "password": self.password, "dbname": "postgres"}
        return psycopg2.connect(host=LOOPBACK, port=self.port, **login)

    def _accepts(self):
        import psycopg2

        try:
            self._connect().close()
        except psycopg2.OperationalError:
            return False
        return True


class MLflowServer(Daemon):
    """`mlflow server` with one worker and no job runner. A restart keeps its address and runs."""

    def __init__(self, folder):
        self.port = free_port()
        self.uri = f"http://{LOOPBACK}:{self.port}"
        command = [sys.executable, "-m", "mlflow", "server", "--host", LOOPBACK, "--workers", 1]
        command += ["--port", self.port, "--backend-store-uri", f"sqlite:///{folder}/mlflow.db"]
        command += ["--artifacts-destination", folder / "artifacts"]
        quiet = {
            "MLFLOW_DISABLE_TELEMETRY": "true",
            "MLFLOW_MODEL_CATALOG_URI": "",
            "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        }
        environment = {**os.environ, **quiet}
        super().__init__(
            command, folder / "log", lambda: is_listening(self.port), cwd=folder, env=environment
        )

    def stop(self, how=signal.SIGKILL):
        super().stop(how)
        wait_until(lambda: not is_listening(self.port), "the MLflow server to go")


SLURM_CONF = """\
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={host} NodeAddr={address} CPUs=2 RealMemory=16000
PartitionName=main Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""


@contextmanager
def public_folder():
    """A short path that other users may enter, as munge and PostgreSQL under root require."""
    with tempfile.TemporaryDirectory(prefix="dcsnn-", ignore_cleanup_errors=True) as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="session")
def postgresql():
    """A running PostgreSQL: `.database(name)` gives a URI; `.stop()` and `.start()` restart it."""
    with public_folder() as folder, PostgreSQL(folder).running() as server:
        yield server


@pytest.fixture(scope="session")
def _mlflow_daemon(tmp_path_factory):
    with MLflowServer(tmp_path_factory.mktemp("mlflow-server")).running() as server:
        yield server


@pytest.fixture
def mlflow_server(_mlflow_daemon):
    """The session's MLflow server at `.uri`. A test may `.stop()` it and leave it stopped."""
    _mlflow_daemon.start()
    return _mlflow_daemon


@pytest.fixture(scope="session")
def slurm():
    """A Slurm cluster of one node with two CPUs. Yields the variables that lead sbatch to it."""
    host = socket.gethostname().split(".")[0]
    address = socket.gethostbyname(host)
    if not ipaddress.ip_address(address).is_loopback:
        # Slurm listens on whatever the host's name resolves to, and cannot be told otherwise.
        pytest.skip(f"Slurm would listen beyond loopback, as {host} resolves to {address}")
    with public_folder() as folder:
        ports = {"controller_port": free_port(), "node_port": free_port()}
        values = {"host": host, "address": address, "user": getpass.getuser(), "folder": folder}
        (folder / "slurm.conf").write_text(SLURM_CONF.format(**values, **ports))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        variables = {"SLURM_CONF": str(folder / "slurm.conf")}
        environment = {**os.environ, **variables}

        def slurm_says(*command):
            command = [program(command[0], "slurm-client"), *command[1:]]
            return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

        def daemon(name, package, ready, *arguments):
            command = [program(name, package), *arguments]
            return Daemon(command, folder / f"{name}.log", ready, env=environment).running()

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munge = folder / "munge.socket"
        with (
            daemon("munged", "munge", munge.exists, "-F", f"--socket={munge}", *files),
            daemon("slurmctld", "slurmctld", lambda: "UP" in slurm_says("scontrol", "ping"), "-D"),
            daemon("slurmd", "slurmd", lambda: slurm_says("sinfo", "-ho%t") == "idle\n", "-D"),
        ):
            yield variables
            slurm_says("scancel", "--partition=main")
            wait_until(lambda: not slurm_says("squeue", "-h"), "Slurm's jobs to end")


@pytest.fixture
def browser_page():
    """A Playwright page in headless Chromium, which can reach loopback only."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("playwright is not installed")
    flags = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += [f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}"]
    executable = program("chromium", "chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=flags)
        page = browser.new_page(viewport={"width": 1500, "height": 800})
        page.set_default_timeout(120_000)
        yield page
        browser.close()
