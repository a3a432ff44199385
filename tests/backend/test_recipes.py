"""What can be tried of deploy/ and its recipes with no Docker engine and no running systemd."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from backend.cli import stolpe
from tests.servers import IS_ROOT, PostgreSQL, small_disk
from tests.stack import clean_environment
from tests.tools import ROOT, need

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def unit_values(path, key):
    return re.findall(rf"(?m)^{key}=(.*)", path.read_text())


def unit_environment(path):
    return dict(pair.split("=", 1) for line in unit_values(path, "Environment") for pair in shlex.split(line))


def stand_ins(folder, **scripts):
    """A PATH on which these programs are short scripts."""
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    return f"{folder}:/usr/bin:/bin"


def test_the_compose_file_runs_real_commands_and_publishes_only_the_proxy():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["proxy"]
    for name in ("web", "worker", "beat"):
        command, *arguments = SERVICES[name]["command"]
        assert stolpe.get_command(None, command).make_context(command, arguments).info_name == name


def test_the_dockerfile_copies_what_the_package_is_built_from():
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    copied = {source for line in lines if line.startswith("COPY") for source in shlex.split(line)[1:-1]}
    assert {"backend", "inspections", "reliability", "pyproject.toml", "README.md", "LICENSE"} <= copied
    assert all((ROOT / source).exists() for source in copied)


def test_systemd_accepts_the_units(tmp_path):
    for unit in (DEPLOY / "systemd").iterdir():
        (tmp_path / unit.name).write_text(
            unit.read_text().replace("/opt/stolpe/bin/stolpe", str(ROOT / "run"))
        )
    units = [
        tmp_path / name for name in ("stolpe@web.service", "stolpe-backup.service", "stolpe-backup.timer")
    ]
    done = subprocess.run([need("systemd-analyze"), "verify", *units], capture_output=True, text=True)
    assert (done.returncode, [line for line in done.stderr.splitlines() if "stolpe" in line]) == (0, [])


def test_compose_passes_every_setting_and_rotates_every_log(tmp_path):
    source = "".join(path.read_text() for path in (ROOT / "backend").glob("*.py"))
    read = set(re.findall(r'"(STOLPE_\w+)"', source))
    assert [SERVICES[name]["env_file"] for name in ("web", "worker", "beat", "backup")] == [".env"] * 4
    passed = read - SERVICES["beat"]["environment"].keys()
    assert {"STOLPE_MAIL_FROM", "STOLPE_SECRET_KEY", "STOLPE_S3_BUCKET"} <= passed
    assert all(service["logging"]["options"]["max-size"] for service in SERVICES.values())

    def settings(**env):
        script = (
            "from backend import settings as s; print([(k, v) for k, v in vars(s).items() if k.isupper()])"
        )
        return subprocess.check_output([sys.executable, "-c", script], env=clean_environment(tmp_path, **env))

    assert settings(**dict.fromkeys(passed, "")) == settings()


@pytest.mark.parametrize("key", ["", "ssh-ed25519 AAAA kari@it"])
def test_both_nightly_backups_copy_each_photo_once_and_are_encrypted_where_a_key_is_set(tmp_path, key):
    (start,) = unit_values(DEPLOY / "systemd/stolpe-backup.service", "ExecStart")
    scripts = [shlex.split(start)[-1].replace("%%", "%").replace("/opt/stolpe/bin/", "")]
    once = 'test "$1" -gt 0 -a "$1" -le 86400 -a ! -e slept && touch slept'
    env = {
        "PATH": stand_ins(tmp_path, stolpe='printf "%s\\n" "$@"', sleep=once),
        "STOLPE_BACKUP_RECIPIENT": key,
    }
    for script in (*scripts, *SERVICES["backup"]["command"]):
        said = subprocess.check_output(
            ["sh", "-c", script.replace("$$", "$")], env=env, cwd=tmp_path, text=True
        )
        command, *arguments = said.splitlines()
        given = stolpe.get_command(None, command).make_context(command, arguments).params
        assert (given["files"], given["recipient"]) == (Path("files"), (key,) if key else ())
        assert re.fullmatch(r"day-[1-7]\.zip" + (r"\.age" if key else ""), str(given["file"]))


def test_the_systemd_recipe_gives_caddy_the_host_and_commands_the_home(tmp_path):
    """The recipe runs as the page has it, with every path moved into a folder."""

    def moved(text):
        return re.sub(r"(?<![\w/])/(etc|opt|usr/local|var)/", rf"{tmp_path}/\1/", text)

    recipe = re.search(r"With systemd.*?```sh\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.S)[1]
    for folder in ("etc/systemd/system", "etc/caddy", "usr/local/bin", "opt/stolpe/bin"):
        (tmp_path / folder).mkdir(parents=True)
    idle = dict.fromkeys(["useradd", "python3", "pip", "systemctl", "journalctl", "editor"], "true")
    path = stand_ins(tmp_path / "opt/stolpe/bin", **idle, runuser='shift 3; exec "$@"', stolpe="env")
    subprocess.run(
        ["sh", "-ec", moved(recipe).replace("stolpe.example.com", "nett.test")],
        cwd=ROOT,
        env={"PATH": path},
        check=True,
    )

    env = unit_environment(tmp_path / "etc/systemd/system/caddy.service.d/stolpe.conf")
    adapt = [need("caddy"), "adapt", "--config", tmp_path / "etc/caddy/Caddyfile"]
    (server,) = json.loads(subprocess.check_output(adapt, env=env | {"HOME": str(tmp_path)}))["apps"]["http"][
        "servers"
    ].values()
    assert server["routes"][0]["match"] == [{"host": ["nett.test"]}]

    wrapper = moved((tmp_path / "usr/local/bin/stolpe").read_text())
    seen = subprocess.check_output(["sh", "-c", wrapper], env={"PATH": path}, text=True).splitlines()
    home = moved(unit_environment(tmp_path / "etc/systemd/system/stolpe@.service")["STOLPE_HOME"])
    assert {f"STOLPE_HOME={home}", "STOLPE_URL=https://nett.test"} <= set(seen)


@pytest.mark.postgresql
def test_libpq_keeps_to_tls_under_the_units_though_the_users_home_is_hidden(tmp_path):
    (hidden := tmp_path / "hidden").mkdir(mode=0)  # as ProtectHome leaves /home
    # Without its capabilities, root is kept out of a folder as anyone is.
    python = [
        *([need("setpriv"), "--bounding-set=-all", "--inh-caps=-all"] if IS_ROOT else []),
        sys.executable,
    ]
    script = "import psycopg, sys; print(psycopg.connect(sys.argv[1]).pgconn.ssl_in_use)"

    def uses_tls(home, mode):
        command = [*python, "-c", script, f"{server.url}?sslmode={mode}"]
        return (
            subprocess.run(command, env={"HOME": str(home)}, capture_output=True, text=True).stdout
            == "True\n"
        )

    with small_disk(128) as (disk, _), PostgreSQL(disk / "pg", tls=True) as server:
        assert [uses_tls(hidden, mode) for mode in ("prefer", "require")] == [False, False]
        for unit in (DEPLOY / "systemd").glob("*.service"):
            visible = {
                f"/var/lib/{name}": tmp_path for name in unit_values(unit, "StateDirectory")[0].split()
            }
            home = visible.get(unit_environment(unit).get("HOME"), hidden)
            assert [uses_tls(home, mode) for mode in ("prefer", "require")] == [True, True]
    hidden.chmod(0o700)
