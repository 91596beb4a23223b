"""Has cvc5 prove the goals again, so that no fault of Z3 alone can make a false goal count as proved."""

import re

from proofs import provers
from proofs.provers import Goal

FOR_CVC5 = ("-a", "eliminate_definition", "-D", "cvc4_17")
"""How Why3 is to write the goals. Each definition becomes a hypothesis, so that cvc5 need not unfold it. Why3 1.5 has
no driver for cvc5, so `_commands` mends two words of what it writes for CVC4."""
FIRST_STEPS = 60_000  # Nearly all goals take fewer, and a failure is cheap with so few.
STEPS = 300_000
SHALLOW = ["--inst-max-level=1", "--nl-ext-tplanes"]  # which keeps it from unfolding sums far
SETTINGS = [
    [],
    SHALLOW,
    ["--purify-triggers"],
    ["--macros-quant", "--macros-quant-mode=all", "--enum-inst"],
    ["--decision=internal", "--inst-when=full"],
]
Z3_SETTINGS = [
    *provers.SETTINGS,
    ["auto_config=false", "smt.mbqi=false", "smt.qi.eager_threshold=2", "smt.qi.lazy_threshold=2"],
]


def prove(goal: Goal) -> bool:
    """Tell whether cvc5 proves a goal that was written for it.

    It can get lost among the lemmas. It then tries again with only the hypotheses that Z3 has needed. That takes no
    trust in Z3, since what follows from some hypotheses follows from all.
    """
    commands = _commands(goal.file.read_text())
    if _is_refuted(goal, commands, FIRST_STEPS, []):
        return True
    fewer = _without_unneeded_assertions(goal, commands)
    return any(_is_refuted(goal, fewer, STEPS, settings) for settings in SETTINGS)


def _commands(text: str) -> list[str]:
    """Return the commands before `check-sat`, in cvc5's words. Why3 starts each on a line of its own."""
    text = re.sub(r";;.*", "", text).partition("(check-sat)")[0].replace("(set-logic ALL_SUPPORTED)", "(set-logic ALL)")
    text = re.sub(
        r"\bupdate\b", "why3.update", text
    )  # cvc5 keeps that name for itself, and Why3 writes none with a dot.
    return [command.strip() for command in re.split(r"(?m)^(?=\()", text)]


def _is_refuted(goal: Goal, commands: list[str], steps: int, settings: list[str]) -> bool:
    """Tell whether cvc5 finds a contradiction in the assertions, of which the last denies the goal."""
    file = goal.file.with_suffix(".cvc5")
    file.write_text("\n".join([*commands, "(check-sat)"]))
    return provers.run("cvc5", "--lang=smt2", f"--rlimit={steps}", *settings, file).stdout == "unsat\n"


def _without_unneeded_assertions(goal: Goal, commands: list[str]) -> list[str]:
    """Leave out the assertions that are not in Z3's unsatisfiable core, if it finds one."""
    named = [
        re.sub(r"(?s)^\(assert(.*)\)$", rf"(assert (! \1 :named at.{k}))", text) for k, text in enumerate(commands)
    ]
    file = goal.file.with_suffix(".named")
    file.write_text("\n".join([*named, "(check-sat)", "(get-unsat-core)"]))
    for settings in Z3_SETTINGS:
        answer = provers.run("z3", "-smt2", f"rlimit={provers.STEPS}", "unsat_core=true", *settings, file).stdout
        if answer.startswith("unsat\n"):
            needed = {int(k) for k in re.findall(r"at\.(\d+)", answer)}
            return [text for k, text in enumerate(commands) if k in needed or not text.startswith("(assert")]
    return commands
