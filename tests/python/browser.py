"""Opens pages in a headless Chromium, from files and with no network."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

# Runs once the frames that hold the pages have loaded.
CHECK = """
function isWhole(picture) {
    if (!picture.complete || picture.naturalWidth == 0) return false;
    // A file that was cut short loads too, but leaves its last rows transparent.
    const canvas = document.createElement("canvas").getContext("2d");
    canvas.drawImage(picture, 0, picture.naturalHeight - 1, 1, 1, 0, 0, 1, 1);
    return canvas.getImageData(0, 0, 1, 1).data[3] == 255;
}
function faults(frame) {
    const page = frame.contentDocument, found = [], seen = new Set();
    if (page.images.length == 0 || page.links.length == 0) found.push("the page is empty");
    [...page.images].forEach((picture, index) => {
        if (!isWhole(picture)) found.push(`picture ${index + 1} does not load`);
    });
    for (const {id} of page.querySelectorAll("[id]")) {
        if (seen.has(id)) found.push(`#${id} is there twice`);
        seen.add(id);
    }
    for (const link of page.links) {
        const target = link.getAttribute("href");
        if (!target.startsWith("#")) {
            found.push(`${target} leaves the page`);
            continue;
        }
        link.click();
        const reached = page.querySelector(":target");
        if (!reached?.checkVisibility()) found.push(`${target} leads nowhere`);
    }
    return found;
}
onload = () => {
    const found = [...document.querySelectorAll("iframe")].map(faults);
    document.querySelector("output").textContent = JSON.stringify(found);
};
"""

OPTIONS = [
    "--headless", "--disable-gpu", "--no-first-run", "--allow-file-access-from-files",
    "--no-sandbox",  # it cannot be had as root, nor in most containers
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND",
]


def find_browser():
    if browser := shutil.which("chromium-headless-shell"):
        return browser
    release = Path("/etc/os-release")
    on_debian = release.exists() and "ID=debian" in release.read_text().splitlines()
    if on_debian and os.geteuid() == 0 and not Path(sys.prefix, "conda-meta").exists():
        pytest.fail("chromium-headless-shell is missing; tools/setup --check installs it")
    pytest.skip("no browser: only Debian's apt has chromium-headless-shell, and it takes root")


def faults_of(pages, folder):
    """For each page, the pictures that do not load and the links that lead nowhere."""
    checker = folder / "checker.html"
    frames = "".join(f'<iframe src="{page.as_uri()}"></iframe>' for page in pages)
    checker.write_text(f"<!DOCTYPE html><output></output><script>{CHECK}</script>{frames}")
    result = subprocess.run(
        [find_browser(), *OPTIONS, f"--user-data-dir={folder / 'profile'}", "--dump-dom",
         checker.as_uri()],
        capture_output=True, text=True, timeout=300, env={**os.environ, "HOME": str(folder)})
    found = re.search(r"<output>(.+?)</output>", result.stdout)
    assert found, result.stderr
    return json.loads(html.unescape(found[1]))
