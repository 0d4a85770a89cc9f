# Each target sets up what it needs under .venv/. ARGS goes to the program that a target runs:
#   make test-addon ARGS="-k export"
PYTHON ?= python3
IN = $(PYTHON) tools/venvs.py

.PHONY: help demo test test-simcore test-addon lint extension benchmark pictures clean
# Only the two halves of `test` may run side by side: other targets share an environment.
ifneq ($(MAKECMDGOALS),test)
.NOTPARALLEL:
endif

help:
	@echo "make demo        bake and render a shark attack into out/"
	@echo "make test        test-simcore without bpy, then test-addon on bpy 4.5 and 5.2"
	@echo "make lint        ruff and mypy"
	@echo "make extension   a zip for each platform, into dist/"
	@echo "make benchmark   measure the figures of docs/speed.md"
	@echo "make pictures    render the manual's pictures again"
	@echo "make clean       remove the environments, downloads and outputs"

demo:
	$(IN) bpy examples/demo.py $(ARGS)

test: test-simcore test-addon

test-simcore:
	$(IN) --with test core -m pytest tests --ignore tests/addon $(ARGS)

test-addon:
	$(IN) --with test every-bpy -m pytest tests/addon $(ARGS)

lint:
	$(IN) --with lint bpy -m ruff check .
	$(IN) --with lint bpy -m ruff format --check .
	$(IN) --with lint bpy -m mypy

extension:
	$(IN) core tools/extension.py $(ARGS)

benchmark:
	$(IN) bpy benchmarks/bake.py $(ARGS)

pictures:
	$(IN) --with pictures bpy tools/pictures.py $(ARGS)

clean:
	rm -rf .venv build dist out
