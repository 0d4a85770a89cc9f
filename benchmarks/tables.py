"""The benchmark's Markdown tables, and the targets that it is held to."""

from dataclasses import dataclass


@dataclass
class Target:
    what: str
    must: float
    aim: float | None
    unit: str
    at_least: bool = False
    measured: float | None = None

    def cells(self) -> list[str]:
        found = self.measured
        figures = [f"{n:.3g}{self.unit}" if n else "" for n in (found, self.must, self.aim)]
        if found is None:
            return [self.what, *figures, "not measured"]
        met = found >= self.must if self.at_least else found <= self.must
        return [self.what, *figures, "met" if met else "MISSED"]


_AGAINST_BOIDS = "whole bake of an attacked school against Boids"
TARGETS = {
    "boids 10000": Target(f"{_AGAINST_BOIDS}, 10,000 fish", 40, 60, "×", at_least=True),
    "boids 100000": Target("the same, 100,000 fish", 80, 120, "×", at_least=True),
    "serial 100000": Target("serial share of the simulation, 100,000 fish", 7, 3, "%"),
    "memory": Target("a first bake's peak memory against its stored size", 1.5, 1.2, "×"),
    "live 100000": Target("Live Update, 100,000 fish: to new fish on frame 50", 2, 1, " s"),
    "window 2000": Target("Live Update, 2,000 fish in a window: until stored", 0.7, 0.3, " s"),
    "first": Target("the first bake after installing", 30, 15, " s"),
    **{
        form: Target(f"a {form} against the calm cloud, 10,000 fish", 1.5, None, "×")
        for form in ("stream", "tornado", "shape")
    },
    "ten fields": Target("ten fields against none, 100,000 fish", 1.3, None, "×"),
    # 1.3 times what version 1.0, whose fish do not bend, took on the machine of docs/speed.md.
    "stepping": Target("stepping a frame of 100,000 baked fish", 1.3 * 16, None, " ms"),
}


def record(name: str, measured: float) -> None:
    """Note a figure for the last table, if it has a target."""
    if name in TARGETS:
        TARGETS[name].measured = measured


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def show_targets() -> None:
    header("what", "measured", "must", "aim", "verdict")
    for target in TARGETS.values():
        row(*target.cells())
