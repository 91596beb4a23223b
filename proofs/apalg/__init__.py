"""The proof of the paper's theorem: its WhyML files, and what ties them to the ApAlg that ships."""

FILES = (
    "queues", "sets", "plans", "lemmas_1_and_2", "schedule_two_thirds", "step_1", "step_2", "step_3",
    "proposition_2", "proposition_3", "step_4", "graham", "feasibility", "theorem",
)  # fmt: skip
"""The files of the argument, each after the ones that it uses."""
