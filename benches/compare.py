#!/usr/bin/env python3
"""Runs denota beside its peers and prints the table of docs/performance.md.

Needs cargo and GNU time, and for the rows that name them ghc, lua5.4, maude, spin and racket.
The exit status is 1 if a target is missed, and 2 if a program fails or gives a wrong answer.

To add a row, write a function that yields `Row`s and mark it with `@rows`.
"""
import argparse
import functools
import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
from typing import NamedTuple, Optional

BENCHES = pathlib.Path(__file__).resolve().parent
PEERS, PROGRAMS = BENCHES / "peers", BENCHES / "programs"
MANUAL = BENCHES.parent / "docs" / "performance.md"
SCRATCH = tempfile.TemporaryDirectory(prefix="denota-peers-")
WORK = pathlib.Path(SCRATCH.name)

# Name, description, input and answer.
WORKLOADS = [
    ("sum", "sum to 5·10⁷", 50_000_000, 1250000025000000),
    ("primes", "primes below 10⁶", 1_000_000, 78498),
    ("collatz", "Collatz to 3·10⁵", 300_000, 35669725),
]
_, _, SUM_TO, SUM = WORKLOADS[0]

# Operation, input and answer.
FUNCTIONAL = [("fib", 35, 9227465), ("queens", 11, 2680), ("trees", 100, 8821400),
              ("closures", 10_000, 984988), ("primes", 3000, 27457)]

# Name, description and answer; then the number of rounds, and the answer for ten times as many.
LOX = [
    ("fib", "`fib(30)`", 832040, None, None),
    ("closures", "closures", 1000000, 500_000, 10000000),
    ("methods", "methods and fields", 1499998, 500_000, 15000000),
    ("trees", "trees of objects", 409200, 400, 4092000),
    ("orbit", "floats and cycles", 9947, 20_000, 99474),
]


# Measuring

class Job(NamedTuple):
    """A command, text that its output must hold as a whole word, and its standard input."""
    command: tuple
    answer: object
    stdin: str = ""


def fail(message):
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def tool(name):
    return shutil.which(name) or fail(f"`{name}` is not installed; choose rows that do not need it")


def run_once(job):
    """The processor time of one run, user and system, and what it wrote."""
    (WORK / "input").write_text(job.stdin)
    with open(WORK / "input") as stdin, open(WORK / "output", "w") as output:
        command = [str(word) for word in job.command]
        process = subprocess.Popen(command, stdin=stdin, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    written = (WORK / "output").read_text()
    if status != 0 or not re.search(rf"(?<!\w){re.escape(str(job.answer))}(?!\w)", written):
        fail(f"`{' '.join(command)}` should give {job.answer}, but gave\n{written[:2000]}")
    return usage.ru_utime + usage.ru_stime, written


def seconds(*jobs):
    """The least time of each job. They take turns, so that a slow spell of the machine hits all."""
    times = [[] for _ in jobs]
    for _ in range(5):
        for job, own in zip(jobs, times):
            spent = 0
            while spent < 0.3:
                own.append(run_once(job)[0])
                spent += own[-1]
        if sum(map(sum, times)) > 12:
            break
    return [min(own) for own in times]


def megabytes(job):
    """The peak resident memory: the median of three runs."""
    timed = job._replace(command=(tool("time"), "-f", "%M", *job.command))
    return sorted(int(run_once(timed)[1].split()[-1]) for _ in range(3))[1] * 1024 / 1e6


# The contestants

@functools.cache
def binary():
    if OPTIONS.bin:
        return OPTIONS.bin
    command = [tool("cargo"), "build", "--release", "--bin", "denota", "--message-format=json"]
    built = subprocess.run(command, cwd=BENCHES, stdout=subprocess.PIPE, text=True, check=True)
    made = [json.loads(line).get("executable") for line in built.stdout.splitlines()]
    return shutil.copy(next(filter(None, made)), WORK)


def denota(*arguments, answer):
    return Job((binary(), *arguments, "--timeout", 0), answer)


def denota_while(name, size, answer, language="while"):
    return denota("run", language, "-f", PROGRAMS / f"{name}.while", size, answer=answer)


@functools.cache
def compiled(source, *compiler):
    """Compiles a copy of a peer, and gives the path of the copy."""
    copy = pathlib.Path(shutil.copy(PEERS / source, WORK))
    subprocess.run([tool(compiler[0]), *compiler[1:], copy], cwd=WORK, stdout=sys.stderr, check=True)
    return copy


def haskell(name, size, answer, source="While.hs"):
    return Job((compiled(source, "ghc", "-O2").with_suffix(""), name, size), answer)


def native(name, size, answer):
    return Job((compiled("native.rs", "rustc", "-O").with_suffix(""), name, size), answer)


def maude(source, commands, answer):
    return Job((tool("maude"), "-no-banner", "-no-advise", source), answer, commands)


def spin(source, size, answer):
    """The verifier that SPIN writes for a model. Writing and compiling it are not timed."""
    compiled(source, "spin", f"-DN={size}", "-a")
    subprocess.run([tool("cc"), "-O2", "-w", "-DSAFETY", "-DBFS", "-o", "pan", "pan.c"], cwd=WORK, check=True)
    return Job((WORK / "pan", "-w22"), answer)


def racket(source, *arguments, answer):
    return Job((tool("racket"), compiled(source, "raco", "make"), *arguments), answer)


# The rows

class Row(NamedTuple):
    work: str
    ours: str
    against: str
    ratio: str
    target: str = ""
    is_met: Optional[bool] = None


def figure(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def duration(time):
    return f"{figure(time)} s" if time >= 1 else f"{figure(time * 1000)} ms"


def faster(work, ours, name, theirs, at_least=None):
    ours, theirs = seconds(ours, theirs)
    ratio = theirs / ours
    target = () if at_least is None else (f"at least {at_least}×", ratio >= at_least)
    return Row(work, duration(ours), f"{name}, {duration(theirs)}", f"{figure(ratio)}× as fast", *target)


def within(work, ours, name, theirs, at_most=None, of="time"):
    show = duration if of == "time" else lambda it: f"{figure(it)} MB"
    ours, theirs = seconds(ours, theirs) if of == "time" else map(megabytes, [ours, theirs])
    ratio = ours / theirs
    target = () if at_most is None else (f"at most {at_most}×", ratio <= at_most)
    return Row(work, show(ours), f"{name}, {show(theirs)}", f"{figure(ratio)}× the {of}", *target)


ROWS = {}


def rows(function):
    ROWS[function.__name__.removesuffix("_rows")] = function
    return function


@rows
def functional_rows():
    for name, size, answer in FUNCTIONAL:
        ours = denota("eval", BENCHES / "functional.den", f"{name} {size}", answer=answer)
        yield within(f"`functional.den`: {name} {size}", ours, "`Functional.hs`",
                     haskell(name, size, answer, "Functional.hs"), 1.5)


@rows
def lox_rows():
    for name, work, answer, rounds, longer_answer in LOX:
        program = PROGRAMS / f"{name}.lox"
        ours = denota("run", "lox", "-f", program, answer=answer)
        yield within(f"`lox`: {work}", ours, "Lua", Job((tool("lua5.4"), PEERS / f"{name}.lua"), answer), 3)
        memory = megabytes(ours)
        if rounds is None:
            yield Row("The same", f"{figure(memory)} MB", "", "", "under 100 MB", memory < 100)
            continue
        (WORK / program.name).write_text(program.read_text().replace(str(rounds), str(10 * rounds)))
        longer = megabytes(denota("run", "lox", "-f", WORK / program.name, answer=longer_answer))
        yield Row("The same, ten times as long", f"{figure(longer)} MB", f"As it is, {figure(memory)} MB",
                  f"{figure(longer / memory)}× the memory", "at most 1.1×, and under 100 MB",
                  longer <= 1.1 * memory and longer < 100)


@rows
def haskell_rows():
    name, work, *case = WORKLOADS[1]
    yield faster(f"`while`: {work}", denota_while(name, *case), "`While.hs`", haskell(name, *case), 5)


@rows
def native_rows():
    for name, work, *case in WORKLOADS:
        yield within(f"`while`: {work}", denota_while(name, *case), "`native.rs`", native(name, *case), 2)


@rows
def maude_rows():
    theirs = maude(PEERS / "while.maude", "red run(sum, 1000000) .", 500000500000)
    yield faster("`while`: sum to 10⁶", denota_while("sum", 10**6, 500000500000), "Maude", theirs)


@rows
def rules_rows():
    for name, work, size, steps, answer in [("sum", "sum to 10⁴", 10**4, 30001, 50005000),
                                            ("primes", "primes below 10³", 10**3, 32425, 168)]:
        ending = f"after {steps} steps, the answer is {answer}"
        theirs = racket("while_rules.rkt", name, size, answer=ending)
        given = ("while", "--by", "small-step", "-f", PROGRAMS / f"{name}.while", size)
        yield faster(f"Rules of `while`: {work}", denota("run", *given, answer=answer), "PLT Redex", theirs, 20)
        yield faster("The same, printing each step", denota("trace", *given, answer=ending), "PLT Redex", theirs)
    long, short = (denota("trace", "while", "-f", PROGRAMS / "sum.while", n, answer=f"{3 * n + 1} steps")
                   for n in [33_333, 3_333])
    yield within("A trace of 100,000 steps", long, "10,000 steps", short, 15)


@rows
def search_rows():
    def search(dials):
        return denota("search", BENCHES / "dials.den", dials, answer=f"{10**dials} states")

    theirs = maude(PEERS / "dials.maude", "search zeros(5) =>! D:Dials .", "states: 100000")
    rate, their_rate = (10**5 / time for time in seconds(search(5), theirs))
    yield Row("A search of 10⁵ states", f"{figure(rate)} states/s", f"Maude, {figure(their_rate)} states/s",
              f"{figure(rate / their_rate)}× as fast", "at least 10×", rate >= 10 * their_rate)
    yield within("A search of 10⁶ states", search(6), "SPIN", spin("dials.pml", 6, "1000000 states"))
    memory = megabytes(search(6))
    yield Row("The same", f"{figure(memory)} MB", "", "", "under 1 GB", memory < 1000)


@rows
def styles_rows():
    direct = denota_while("sum", SUM_TO, SUM)
    block = denota("run", "block", "-f", PROGRAMS / "sum.block", 0, "newstore", answer=SUM)
    continuations = denota_while("sum", SUM_TO, SUM, BENCHES / "continuations.den")
    yield within("The sum in `block`", block, "`while`", direct, 3)
    yield within("The sum with continuations", continuations, "`while`", direct, 3)


@rows
def fun_rows():
    for name, work, answer in [("fib", "`fib(20)`", 6765), ("loop", "a loop of 10⁵", 5000050000)]:
        program = PROGRAMS / f"{name}.fun"
        ours = denota("run", "fun", "-f", program, answer=answer)
        if OPTIONS.fun_peer:
            theirs = Job((OPTIONS.fun_peer,), answer, program.read_text())
            yield faster(f"`fun`: {work}", ours, "FUN in Maude", theirs, 50)
        else:
            yield Row(f"`fun`: {work}", duration(*seconds(ours)), "", "")


@rows
def start_rows():
    ours = denota("run", "while", "Z := A + 1.", 41, answer=42)
    yield faster("A one-line program", ours, "Maude starting", Job((tool("maude"), "-no-banner"), "Bye", "quit"), 1)


def saved(name, *lines):
    (WORK / name).write_text("\n".join(lines) + "\n")
    return WORK / name


def assignments(count, step="1"):
    return "; ".join(["X0 := A"] + [f"X{i + 1} := X{i} + {step}" for i in range(count)]) + f"; Z := X{count}."


def explained(count):
    return denota("explain", "while", f"P⟦{'Z := Z + 1; ' * count}skip.⟧ 0", "--lines", 0, answer=count)


def searched(count):
    return denota("search", "while", "-f", saved(f"line{count}.while", assignments(count)), 0, answer=count)


def chained(count):
    links = (f"  f{i + 1} : Nat → Nat\n  f{i + 1} n = f{i} (n + 1)" for i in range(count))
    chain = saved(f"chain{count}.den", "language chain", "operations", "  f0 : Nat → Nat", "  f0 n = n", *links)
    return denota("eval", chain, f"f{count} 0", answer=count)


def tabulated(count):
    equations = (f"  f {i} = {2 * i}" for i in range(count))
    table = saved(f"table{count}.den", "language table", "operations", "  f : Nat → Nat", *equations, "  f n = 0")
    return denota("eval", table, f"f {count - 1}", answer=2 * count - 2)


def compared(count):
    return denota("equiv", "while", assignments(count, "2"), assignments(count, "1 + 1"), answer="equivalent")


def lox_functions(count):
    functions = (f"fun f{i}(x) {{ return x + 1; }} s = f{i}(s);" for i in range(count))
    return denota("run", "lox", "-f", saved(f"many{count}.lox", "var s = 0;", *functions, "print s;"), answer=count)


def declared(count):
    entries = "".join(f"f{i + 1} n = f{i} n + 1\n" for i in range(count))
    return denota("repl", "while", answer=count)._replace(stdin=f"f0 n = n + 0\n{entries}f{count} 0\n")


def concatenated(count):
    grow = 'fix(λf. λs. λn. n = 0 → s [] f (s concat "a") (n - 1))'
    return denota("eval", "while", f'let s = {grow} "" {count} in length s', answer=count)


def long_program(commands):
    """Assignments, conditionals and loops in sequence, ten commands to a round."""
    one_round = ("B := A % 5; if B < 2 then Z := Z + B else Z := Z + 1; "
                 "while B > 0 do (B := B - 1; Z := Z + 2); C := Z % 7; A := A + C; A := A + 1;\n")
    path = WORK / f"{commands}.while"
    path.write_text(one_round * (commands // 10) + "skip.")
    a, z = 1, 0
    for _ in range(commands // 10):
        z += (a % 5 if a % 5 < 2 else 1) + 2 * (a % 5)
        a += z % 7 + 1
    return denota("run", "while", "-f", path, 1, answer=z)


# What is done, how to ask for so much of it, and the larger amount.
SIZES = [
    ("`run` of {} commands", long_program, 100_000),
    ("`explain` of {} commands", explained, 1000),
    ("`search` of a line of {} variables", searched, 10_000),
    ("`eval` through {} operations", chained, 10_000),
    ("An operation of {} equations", tabulated, 10_000),
    ("`equiv` of {} assignments", compared, 1000),
    ("Lox with {} functions", lox_functions, 4000),
    ("{} declarations in the REPL", declared, 1000),
    ("A string that grows {} times", concatenated, 1_000_000),
]


@rows
def size_rows():
    for work, job, size in SIZES:
        long, short = job(size), job(size // 10)
        row = within(work.format(f"{size:,}"), long, "A tenth", short, 15)
        growth = megabytes(long) / megabytes(short)
        yield row._replace(ratio=f"{row.ratio}, {figure(growth)}× the memory", is_met=row.is_met and growth <= 15)


@rows
def space_rows():
    long, short = (denota_while("sum", n, n * (n + 1) // 2) for n in [10**9, 10**6])
    yield within("A loop of 10⁹ iterations", long, "10⁶ iterations", short, 1.1, of="memory")


# The table

def main():
    lines = ["| Work | denota | Against | Ratio | Target |", "|---|---|---|---|---|"]
    binary()
    print(*lines, sep="\n")
    is_missed = False
    for name in OPTIONS.rows or ROWS:
        for row in ROWS[name]():
            verdict = {None: "", True: ": met", False: ": **missed**"}[row.is_met]
            lines.append(f"| {' | '.join(row[:5])}{verdict} |")
            print(lines[-1], flush=True)
            is_missed |= row.is_met is False
    if OPTIONS.write:
        table = "\n".join(lines) + "\n"
        MANUAL.write_text(re.sub(r"(?m)^\| Work \|.*\n(\|.*\n)*", lambda _: table, MANUAL.read_text()))
    return int(is_missed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROWS", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--bin", help="the denota to measure, in place of a new release build")
    parser.add_argument("--fun-peer", metavar="COMMAND",
                        help="runs the FUN program on its standard input with the definition in Maude")
    parser.add_argument("--write", action="store_true", help="put the table in docs/performance.md")
    OPTIONS = parser.parse_args()
    if unknown := [name for name in OPTIONS.rows if name not in ROWS]:
        parser.error(f"there are no rows called {unknown[0]}; there are {', '.join(ROWS)}")
    if OPTIONS.write and OPTIONS.rows:
        parser.error("--write needs the whole table, so name no rows")
    sys.exit(main())
