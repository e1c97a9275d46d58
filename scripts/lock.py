"""Write requirements.lock: for each Python and platform that we serve, pins that have wheels."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import suppress
from itertools import product
from pathlib import Path

import click
from install import LOCK, PLATFORMS, ROOT, VERSIONS
from packaging.requirements import Requirement

Pins = dict[str, str]
Target = tuple[str, str]  # a platform, as uv names it, and a version of Python

TARGETS = list(product(PLATFORMS, VERSIONS))
UNSERVED = [("x86_64-manylinux_2_28", "3.15"), ("aarch64-pc-windows-msvc", VERSIONS[-1])]
MACHINES = {  # sys_platform and platform_machine
    "x86_64-manylinux_2_28": ("linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux", "aarch64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),
    "x86_64-apple-darwin": ("darwin", "x86_64"),
    "x86_64-pc-windows-msvc": ("win32", "AMD64"),
}


def resolve(target: Target, preferred: Pins) -> Pins:
    """Resolve from wheels alone, and keep the preferred pins that fit."""
    # The first target asks the index. What it leaves in uv's cache settles most of the others.
    if target != TARGETS[0]:
        with suppress(click.ClickException):
            if (pins := _compile(target, preferred, "--offline")).items() <= preferred.items():
                return pins
    return _compile(target, preferred)


def _compile(target: Target, preferred: Pins, *options: str) -> Pins:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "pins.txt")
        out.write_text("".join(f"{name}=={version}\n" for name, version in preferred.items()))
        command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
        command += ["--python-platform", target[0], "--python-version", target[1]]
        command += ["--only-binary", ":all:", "--no-header", "--no-annotate", "-q", "-o", str(out)]
        run = subprocess.run([*command, *options], cwd=ROOT, capture_output=True, text=True)
        if run.returncode:
            raise click.ClickException(f"{target[0]}, Python {target[1]}: {run.stderr}")
        return dict(line.split("==") for line in out.read_text().split())


def read(text: str, target: Target) -> Pins:
    """The pins that a lock has for one target."""
    system, machine = MACHINES[target[0]]
    values = {"sys_platform": system, "platform_machine": machine, "python_version": target[1]}
    lines = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    fitting = [line for line in lines if not line.marker or line.marker.evaluate(values)]
    return {line.name: str(line.specifier).removeprefix("==") for line in fitting}


def write(resolved: dict[Target, Pins]) -> str:
    users = defaultdict(set)
    for target, pins in resolved.items():
        for pin in pins.items():
            users[pin].add(target)
    lines = ["# Written by `make lock`; see docs/setup.md."]
    for (name, version), targets in sorted(users.items()):
        marker = _marker(targets)
        lines.append(f"{name}=={version}{f' ; {marker}' if marker else ''}")
    return "\n".join(lines) + "\n"


def _marker(targets: set[Target]) -> str:
    """A condition that holds for these targets and no others, naming only what matters."""
    cases = []
    for platform, version in sorted(targets):
        system, machine = MACHINES[platform]
        versions = VERSIONS if set(product([platform], VERSIONS)) <= targets else [version]
        terms = [] if versions == VERSIONS else [f"python_version == '{version}'"]
        if not set(product(PLATFORMS, versions)) <= targets:
            terms.append(f"sys_platform == '{system}'")
            alike = [other for other in PLATFORMS if MACHINES[other][0] == system]
            if not set(product(alike, versions)) <= targets:
                terms.append(f"platform_machine == '{machine}'")
        cases.append(" and ".join(terms))
    return " or ".join(dict.fromkeys(cases))


def check(text: str) -> None:
    """A target's pins are right if they are what the resolver picks when it starts from them."""
    for target in TARGETS:
        pins = read(text, target)
        if wrong := sorted({name for name, _ in pins.items() ^ resolve(target, pins).items()}):
            raise click.ClickException(
                f"{target[0]}, Python {target[1]}: missing, needless or without a wheel: "
                f"{', '.join(wrong)}. Run `make lock`."
            )
        click.echo(f"{target[0]:<24} Python {target[1]}: wheels for all {len(pins)} packages")
    for target in UNSERVED:
        try:
            resolve(target, {})
            click.echo(f"{target[0]:<24} Python {target[1]}: could now be served")
        except click.ClickException:
            click.echo(f"{target[0]:<24} Python {target[1]}: does not resolve, and is refused")


@click.command(help=__doc__)
@click.option("--check", "only_check", is_flag=True, help="Change nothing; fail if a pin is wrong.")
@click.option("--upgrade", is_flag=True, help="Take the newest versions, not the present pins.")
def main(only_check: bool, upgrade: bool) -> None:
    if only_check:
        return check(LOCK.read_text())
    old = "" if upgrade else LOCK.read_text()
    # The oldest Python leads and the others follow it, so that a class runs the same versions.
    lead = resolve(TARGETS[0], read(old, TARGETS[0]))
    LOCK.write_text(
        write({target: resolve(target, read(old, target) | lead) for target in TARGETS})
    )


if __name__ == "__main__":
    main()
