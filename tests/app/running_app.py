"""The app, started as a user starts it, in a folder of the test's own."""

import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil


@dataclass
class RunningApp:
    process: subprocess.Popen
    address: str
    folder: Path

    @property
    def host(self):
        return urlsplit(self.address).netloc

    @property
    def token(self):
        return self.address.partition("token=")[2]


@contextmanager
def running_app(folder, *words):
    command = [sys.executable, "-m", "levelgrid", "app", "--no-browser", *words]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield RunningApp(process, process.stdout.readline().strip(), folder)
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
                process.kill()
