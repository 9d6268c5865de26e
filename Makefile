# Every target installs what it needs first, and is safe to repeat.
BIN := .venv/bin
DEMO := runs/demo
# In the files' own order, the long tests run early and not alone at the end.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
# Some containers set this, and each of the tests' many processes would then compile PASSC afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo paper test-fast test test-full lint setup checkpoints test-paraview-5.13 test-paraview-6

demo: setup
	$(BIN)/passc run demo -o $(DEMO) --overwrite --set output.checkpoint=true
	$(BIN)/passc render $(DEMO)
	@echo
	@echo "The pictures are in $(DEMO)/figures; start with report.html."
	@echo "To inspect the shock in ParaView, run: $(BIN)/passc view $(DEMO)"

# Repeat it to continue. With MESH=FILE it runs on that mesh, in a folder named after the file.
paper: setup
	$(BIN)/python -m passc_core.reproduction $(if $(MESH),--mesh "$(MESH)")

# Each tier holds the one before it. tests/conftest.py says what goes where.
test-fast: lint
	$(PYTEST) -m "not integration and not slow"

test: lint
	$(PYTEST) -m "not slow"

test-full: lint
	$(PYTEST)
	$(MAKE) test-paraview-5.13 test-paraview-6

lint:
	@scripts/setup.sh develop
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The environment holds what checkpoints need, so that target is another name for this one.
setup checkpoints:
	@scripts/setup.sh

test-paraview-5.13 test-paraview-6:
	@scripts/setup.sh develop
	scripts/paraview.sh $(@:test-paraview-%=%) --numprocesses 2 --dist loadfile
