"""R's deSolve with its rates in C. It runs in one R process, which reports its own time."""

import re
import shutil
import subprocess
import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import ELSEWHERE

RATES = """#include <math.h>
#include <time.h>
#include <R_ext/Rdynload.h>

static double past(int state, double time) {{
    static const double history[] = {{{history}}};
    static void (*lagvalue)(double, int *, int, double *);
    double value;
    if (time <= 0) return history[state];
    if (!lagvalue) lagvalue = (void *)R_GetCCallable("deSolve", "lagvalue");
    lagvalue(time, &state, 1, &value);
    return value;
}}

void rates(int *n, double *now, double *y, double *slopes, double *extra, int *sizes) {{
    double t = *now;
    {body}
}}

void processor_time(double *seconds) {{ *seconds = (double)clock() / CLOCKS_PER_SEC; }}
"""
SERVER = """suppressMessages(library(deSolve))
dyn.load("rates.so")
start <- c({history})
times <- seq(0, {t_end}, length.out = {count})
requests <- file("stdin", "r")
answers <- file("/dev/stderr", "wb", raw = TRUE)
sink(file(nullfile(), "w"), type = "message")
while (length(words <- scan(requests, "", nlines = 1, quiet = TRUE))) {{
    numbers <- as.numeric(words[-1])
    arguments <- list(start, times, "rates", NULL, method = words[1], dllname = "rates",
        initfunc = NULL, rtol = numbers[2], atol = numbers[3], hmax = {hmax}, maxsteps = 1e7)
    if (numbers[1]) arguments$control <- list(interpol = numbers[1])
    before <- .C("processor_time", 0)[[1]]
    result <- try(do.call(if (numbers[1]) dede else ode, arguments))
    taken <- .C("processor_time", 0)[[1]] - before
    whole <- is.matrix(result) && nrow(result) == length(times)
    values <- if (whole) t(result[-1, -1]) else rep(NaN, length(start) * (length(times) - 1))
    writeBin(c(taken, values), answers)
    flush(answers)
}}
"""


@cache
def version():
    """Give deSolve's version, or nothing if it is not installed."""
    command = ["Rscript", "-e", 'cat(format(packageVersion("deSolve")))']
    return shutil.which("Rscript") and subprocess.run(command, capture_output=True).stdout.decode()


def in_c(source):
    """Translate the body of a problem's Python function."""
    *steps, result = (line.strip() for line in source.splitlines()[1:])
    lines = [re.sub(r"= (.*) \*\* (.*);", r"= pow(\1, \2);", f"double {step};") for step in steps]
    names = result.removeprefix("return [").removesuffix("]").split(", ")
    return "\n    ".join(lines + [f"slopes[{i}] = {name};" for i, name in enumerate(names)])


class Session:
    def __init__(self, problem):
        self.folder, self.process = TemporaryDirectory(), None
        self.shape = len(problem.times), len(problem.history)
        history = ", ".join(map(str, problem.history))
        hmax = min((delay for delay in problem.model.delays if delay), default=problem.t_end)
        server = SERVER.format(
            history=history, t_end=problem.t_end, count=self.shape[0] + 1, hmax=hmax
        )
        folder = Path(self.folder.name)
        (folder / "rates.c").write_text(RATES.format(history=history, body=in_c(problem.source)))
        (folder / "server.R").write_text(server)
        compiler = ["R", "CMD", "SHLIB", "rates.c"]
        subprocess.run(compiler, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    def solve(self, method, interpolation, rtol, atol):
        """Give the values. The exchange with R is taken off the clock, and the solve put on."""
        start = time.process_time()
        self.process = self.process or subprocess.Popen(
            ["Rscript", "server.R"],
            cwd=self.folder.name,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,  # the Fortran solvers complain there
            stderr=subprocess.PIPE,
        )
        try:
            self.process.stdin.write(f"{method} {interpolation} {rtol} {atol}\n".encode())
            self.process.stdin.flush()
            answer = np.frombuffer(self.process.stderr.read(8 + 8 * np.prod(self.shape)))
            values = answer[1:].reshape(self.shape)
        except BaseException:  # stopped for taking too long
            self.process.kill()
            self.process = None
            raise
        ELSEWHERE[0] += answer[0] - (time.process_time() - start)
        return values
