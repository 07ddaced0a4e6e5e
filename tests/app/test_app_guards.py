"""Each guard, against an app that the test starts in its own folder."""

import http.client
import signal
import socket
import sys

import psutil
import pytest
from running_app import running_app

from levelgrid import InputError
from levelgrid.simulator import cli
from levelgrid.simulator.app.folder import AppFolder

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
UPGRADE |= {"Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg=="}
ROUTES = {
    "page": ("GET", "/", {}, 200),
    "websocket": ("GET", SOCKET, UPGRADE, 101),
    "upload": ("POST", "/_nicegui/client/none/upload/1", {}, 404),
    "download": ("GET", "/download/report.html", {}, 404),
}
"""With the status that each gives to whoever is let in."""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app") / "work"
    folder.mkdir()
    (folder.parent / "private.txt").write_text("private")
    with running_app(folder) as app:
        yield app


def request(app, path, method="GET", **headers):
    connection = http.client.HTTPConnection(app.host, timeout=120)
    connection.request(method, path, headers=headers)
    return connection.getresponse()


@pytest.fixture(scope="module")
def cookie(app):
    given = request(app, f"/?token={app.token}").getheader("Set-Cookie")
    assert "HttpOnly" in given and "SameSite=Strict" in given
    return given.partition(";")[0]


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_needs_the_token_the_host_and_the_origin(app, cookie, route):
    method, path, own, admitted = ROUTES[route]

    def status(**headers):
        return request(app, path, method, **own, **headers).status

    assert status(Cookie=cookie, Origin=f"http://{app.host}") == admitted
    assert status() == 403
    assert status(Cookie=cookie[:-1]) == 403
    assert status(Cookie=cookie, Host="other.invalid") == 403
    assert status(Cookie=cookie, Origin="http://127.0.0.1:1") == 403
    assert status(Cookie=cookie, **{"Sec-Fetch-Site": "same-site"}) == 403


def test_a_wrong_token_gets_no_cookie(app):
    response = request(app, "/?token=%C3%A9")
    assert (response.status, response.getheader("Set-Cookie")) == (403, None)


def test_it_listens_on_loopback_alone(app, cookie):
    listening = [c.laddr.ip for c in psutil.Process(app.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(app, cookie):
    assert request(app, ROUTES["upload"][1], "POST", Cookie=cookie, **{"Content-Length": "200000000"}).status == 413


@pytest.mark.parametrize("name", ["../private.txt", "..%2Fprivate.txt", "%2E%2E%5Cprivate.txt"])
def test_only_what_was_offered_is_downloaded(app, cookie, name):
    response = request(app, f"/download/{name}", Cookie=cookie)
    assert response.status == 404 and b"\nprivate" not in b"\n" + response.read()


@pytest.mark.parametrize(
    "name", ["../out.csv", "..\\out.csv", "/etc/out.csv", "..", "", "*.csv", "~", "nul", "x" * 999]
)
def test_an_upload_stays_in_the_folder_and_overwrites_nothing(tmp_path, name):
    first, second = (AppFolder(tmp_path).add(name, content) for content in (b"1", b"2"))
    assert first.parent == second.parent == tmp_path
    assert (first.read_bytes(), second.read_bytes()) == (b"1", b"2")


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    (folder := tmp_path / "work").mkdir()
    (folder / "results").symlink_to(tmp_path)
    (folder / "meter.csv").symlink_to(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="leads outside"):
        AppFolder(folder).inside("results/site")
    assert AppFolder(folder).add("meter.csv", b"").name == "meter-2.csv"


def failure(monkeypatch, capsys, *words):
    monkeypatch.setattr(sys, "argv", ["levelgrid", "app", "--no-browser", *words])
    with pytest.raises(SystemExit) as stop:
        cli.main()
    return stop.value.code, capsys.readouterr().err


def test_a_port_that_is_taken_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, message = failure(monkeypatch, capsys, "--port", port := str(taken.getsockname()[1]))
    assert status == 2 and f"--port  {port} is taken" in message


def test_without_the_extra_the_command_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setattr(cli.cases, "find_spec", lambda name: None)
    assert "levelgrid[app]" in failure(monkeypatch, capsys)[1]


def test_ctrl_c_ends_it_and_each_start_has_a_new_token(app, tmp_path):
    with running_app(tmp_path) as other:
        assert request(other, f"/?token={app.token}").status == 403
        other.process.send_signal(signal.SIGINT)
        assert other.process.wait(60) == 0
