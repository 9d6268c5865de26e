# Every target installs what it needs first, and is safe to repeat.
BIN := .venv/bin
DEMO := runs/demo
# Some containers set this, and each of the tests' many processes would then compile PASSC afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint setup checkpoints test-paraview-5.13 test-paraview-6

demo: setup
	$(BIN)/passc run demo -o $(DEMO) --overwrite
	$(BIN)/passc render $(DEMO)
	@echo
	@echo "The pictures are in $(DEMO)/figures; start with report.html."
	@echo "To inspect the shock in ParaView, run: $(BIN)/passc view $(DEMO)"

# In the files' own order, the long test of a full install runs early and not alone at the end.
test: lint checkpoints
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint:
	@scripts/setup.sh develop
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

setup:
	@scripts/setup.sh

checkpoints: setup
	@scripts/checkpoints.sh

test-paraview-5.13 test-paraview-6:
	@scripts/setup.sh develop
	scripts/paraview.sh $(@:test-paraview-%=%)
