"""The installed tree, used from outside the checkout."""

import os
import re
import subprocess

import pytest

EXPECTED = """price 1.5: optimal, order 80.0, profit 32.5, sold 60.0 80.0 80.0 80.0
price 5: optimal, order 120.0, profit 330.0, sold 60.0 80.0 100.0 120.0
"""


def output_of(*line, **variables):
    done = subprocess.run(
        line, env={**os.environ, **variables}, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def prefix(hedgerow, tmp_path):
    cache = hedgerow.path.with_name("CMakeCache.txt")
    if not cache.exists() or "HEDGEROW_SANITIZE:BOOL=ON" in cache.read_text():
        pytest.skip("only a plain build folder is installed")
    output_of("cmake", "--install", cache.parent, "--prefix", tmp_path / "staged")
    return (tmp_path / "staged").rename(tmp_path / "moved")


def test_the_command_and_its_manual(prefix, examples):
    assert "optimal" in output_of(prefix / "bin/hedgerow", "solve", examples / "newsvendor.hr")
    assert (prefix / "share/man/man1/hedgerow.1").is_file()


def test_only_the_headers_functions_are_exported(prefix):
    (library,) = prefix.rglob("libhedgerow.so")
    header = (prefix / "include/hedgerow.h").read_text()
    declared = set(re.findall(r"^HR_API [^(]*?(\w+)\(", header, re.M))
    assert set(output_of("nm", "-D", "--defined-only", "-j", library).split()) == declared
    assert "[libhedgerow.so.0]" in output_of("readelf", "-d", library)


def test_the_static_library_has_prefixed_names_and_no_global_state(prefix):
    (library,) = prefix.rglob("libhedgerow.a")
    names = re.findall(r"^\w+ [A-Z] (\S+)", output_of("nm", "--defined-only", library), re.M)
    assert [name for name in names if not name.startswith("hr_")] == []
    symbols = output_of("objdump", "-t", library)
    assert re.findall(r" O \.(?:bss|data|data\.rel|data\.rel\.local)\s.*", symbols) == []


def test_a_program_builds_by_pkg_config(prefix, examples, tmp_path):
    (package,) = prefix.rglob("hedgerow.pc")
    flags = output_of(
        "pkg-config", "--cflags", "--libs", "hedgerow", PKG_CONFIG_PATH=package.parent
    )
    strict = ("-std=c99", "-pedantic", "-Wall", "-Werror")
    output_of("cc", *strict, examples / "newsvendor.c", "-o", tmp_path / "program", *flags.split())
    assert output_of(tmp_path / "program", LD_LIBRARY_PATH=package.parent.parent) == EXPECTED


def test_a_program_builds_by_find_package(prefix, examples, write, tmp_path):
    write(
        "user/CMakeLists.txt",
        f"""cmake_minimum_required(VERSION 3.20)
        project(user C)
        find_package(hedgerow 0.1 REQUIRED)
        foreach(library hedgerow static)
          add_executable(with_${{library}} "{examples}/newsvendor.c")
          target_link_libraries(with_${{library}} hedgerow::${{library}})
        endforeach()
        """,
    )
    build = tmp_path / "build"
    output_of("cmake", "-S", tmp_path / "user", "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of("cmake", "--build", build)
    assert output_of(build / "with_hedgerow") == output_of(build / "with_static") == EXPECTED
