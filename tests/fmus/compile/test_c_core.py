import subprocess

import pytest

from outgas_fmus.codegen.c_files import variables_c
from outgas_fmus.compile import compiler
from outgas_fmus.compile.build import Build
from outgas_units.treatment.digester import digester


@pytest.mark.parametrize("command", [compiler.host().command, compiler.ZIG], ids=["host", "zig"])
def test_the_c_compiles_without_warnings(command, tmp_path):
    build = Build(digester(), "digester")
    (tmp_path / "variables.c").write_text(variables_c(build.variables, build.guid))
    flags = [
        *compiler.FLAGS,
        "-Wextra",
        "-Wno-unused-parameter",
        "-Werror",
        "-I",
        compiler.CORE,
        "-I",
        compiler.fmi_headers(),
    ]
    for source in [
        *compiler.CORE.glob("*.c"),
        build.source(),
        tmp_path / "variables.c",
    ]:
        done = subprocess.run(
            [*command, *flags, "-c", source, "-o", tmp_path / "code.o"], capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")


def test_changing_a_number_does_not_change_the_equations():
    plain, changed = Build(digester(), "digester"), Build(digester(), "digester", {"V_liq": 10.0})
    assert plain.key == changed.key and plain.guid != changed.guid
