"""How CMake comes by a header-only library, tried on a small one that is served on loopback."""

import functools
import hashlib
import http.server
import os
import shutil
import subprocess
import threading

import pytest

from programs import ROOT

PROJECT = """cmake_minimum_required(VERSION 3.25)
project(user NONE)
include("{root}/cmake/header_library.cmake")
annni_header_library(Tiny TARGET Tiny::Tiny PACKAGE 1.2 HEADER tiny/tiny.h
                     VERSION 1.5 INCLUDE include URL {url} SHA256 {sha256})
get_target_property(folder Tiny::Tiny INTERFACE_INCLUDE_DIRECTORIES)
file(READ ${{folder}}/tiny/tiny.h text)
message("using the ${{text}}")
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def release(tmp_path):
    """The archive that the server has, for a project in tmp_path."""
    write(tmp_path / "tiny-v1.5/include/tiny/tiny.h", "pinned release")
    archive = tmp_path / "served/v1.5.tar.gz"
    shutil.make_archive(str(tmp_path / "served/v1.5"), "gztar", tmp_path, "tiny-v1.5")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=archive.parent)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        write(tmp_path / "CMakeLists.txt", PROJECT.format(
            root=ROOT, url=f"http://127.0.0.1:{server.server_port}/{archive.name}",
            sha256=hashlib.sha256(archive.read_bytes()).hexdigest()))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield archive
        server.shutdown()


def configure(folder, *options, fails=False, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "ANNNI_FETCH"}
    result = subprocess.run(["cmake", "-GNinja", "-S", folder, "-B", folder / "build", *options],
                            env={**environment, "no_proxy": "127.0.0.1", **variables},
                            capture_output=True, text=True)
    assert (result.returncode != 0) == fails, result.stderr
    return " ".join(result.stderr.split())


def test_a_missing_library_is_downloaded_once(release, tmp_path):
    assert "using the pinned release" in configure(tmp_path)
    release.unlink()
    shutil.rmtree(tmp_path / "build/headers")
    assert configure(tmp_path) == "using the pinned release"


@pytest.mark.parametrize("variable", ["CMAKE_PREFIX_PATH", "Tiny_ROOT"])
def test_an_installed_library_comes_first(variable, release, tmp_path):
    write(tmp_path / "prefix/include/tiny/tiny.h", "installed one")
    assert configure(tmp_path, f"-D{variable}={tmp_path}/prefix") == "using the installed one"
    assert "using the pinned release" in configure(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Tiny=ON")


@pytest.mark.parametrize("version, outcome", [("1.1", "is too old"), ("5.0", "using the package")])
def test_a_package_may_be_newer_but_not_older(version, outcome, release, tmp_path):
    write(tmp_path / "package/tiny/tiny.h", "package")
    write(tmp_path / "package/TinyConfigVersion.cmake", f"set(PACKAGE_VERSION {version})")
    write(tmp_path / "package/TinyConfig.cmake", "add_library(Tiny::Tiny INTERFACE IMPORTED)\n"
          "target_include_directories(Tiny::Tiny INTERFACE ${CMAKE_CURRENT_LIST_DIR})")
    assert outcome in configure(tmp_path, f"-DTiny_DIR={tmp_path}/package", fails=version == "1.1")


@pytest.mark.parametrize("options, variables", [(["-DANNNI_FETCH=OFF"], {}),
                                                (["-DFETCHCONTENT_FULLY_DISCONNECTED=ON"], {}),
                                                ([], {"ANNNI_FETCH": "OFF"})])
def test_downloads_can_be_forbidden_and_a_local_copy_then_serves(options, variables, release,
                                                                 tmp_path):
    copy = tmp_path / "build/downloads/Tiny-1.5.tar.gz"
    refusal = configure(tmp_path, *options, fails=True, **variables)
    assert "ANNNI_FETCH is off" in refusal and f"as {copy}" in refusal
    copy.parent.mkdir()
    release.rename(copy)
    assert configure(tmp_path) == "using the pinned release"


def test_a_download_that_fails_or_differs_is_refused_and_tried_again(release, tmp_path):
    good = release.read_bytes()
    release.unlink()
    assert "The download of Tiny failed" in configure(tmp_path, fails=True)
    release.write_bytes(b"Please log in to the network")
    assert "is not Tiny 1.5" in configure(tmp_path, fails=True)
    release.write_bytes(good)
    assert "using the pinned release" in configure(tmp_path)
