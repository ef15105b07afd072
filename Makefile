PYTHON ?= python3
BIN := .venv/bin
GPU_BIN := .venv-gpu/bin
DEVICE := gpu

# The tested versions have no builds for Intel Macs.
PINS := $(if $(filter Darwin-x86_64,$(shell uname -s)-$(shell uname -m)),,-c constraints.txt)
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup

.PHONY: run test quick lint gpu oclgrind browser schema pictures tables tables-5g

run: .venv/installed
	$(BIN)/ldpc-aoi design --k 200 --p 0.05 --n 325:425:25 --compare

# mypy runs beside pytest, and reports after it. A failure of either fails the target.
# Tests start many processes, which under PYTHONDONTWRITEBYTECODE would each compile the source.
test: lint
	mkdir -p build
	$(BIN)/python -m compileall -q --invalidation-mode checked-hash phy codebook aoi workflows
	$(BIN)/mypy > build/mypy.log 2>&1 & mypy=$$!; \
	$(PYTEST); tests=$$?; \
	wait $$mypy; types=$$?; \
	cat build/mypy.log; \
	test $$tests = 0 && test $$types = 0

# For use while editing: everything but the tests marked slow.
quick: lint
	$(BIN)/mypy
	$(PYTEST) -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# Checks and times the OpenCL engine. DEVICE=gpu:1 is the second GPU, and DEVICE=cpu the processor.
gpu: .venv-gpu/installed $(if $(filter cpu,$(DEVICE)),.venv-gpu/installed-pocl)
	$(GPU_BIN)/python benchmarks/gpu.py $(DEVICE)

# Needs Debian's oclgrind. It writes to the log only what it finds.
oclgrind: .venv/installed
	mkdir -p build
	oclgrind --data-races --uniform-writes --uninitialized --log build/oclgrind.log \
		$(BIN)/python tests/phy/engines/opencl/under_oclgrind.py
	! grep . build/oclgrind.log

# Needs Chromium.
browser: .venv/installed
	$(BIN)/python tests/browser/check_report.py

schema: .venv/installed
	$(BIN)/python -m workflows.jobs._schema docs/schema

pictures: .venv/installed-dev
	$(BIN)/python docs/pictures.py

TABLE := $(BIN)/ldpc-aoi bler --k 200 --cache build/tables/cache.sqlite --out build/tables
RADIO := --snr 0:16:4 --modulation qpsk,16qam,64qam --n 40:100:5,110:200:10,220:400:20 \
	--errors 1000 --frames 50000

tables: .venv/installed tables-5g
	rm -rf build/tables
	$(TABLE) --p 0.01,0.02,0.03,0.05,0.07,0.1 --n 225:700:25
	cp build/tables/table.csv data/bler-k200.csv
	$(TABLE) $(RADIO)
	cp build/tables/table.csv data/bler-k200-awgn.csv
	$(TABLE) $(RADIO) --fading rayleigh
	cp build/tables/table.csv data/bler-k200-rayleigh.csv
	$(BIN)/ldpc-aoi design --k 200 --snr 10 --fading rayleigh --doppler 10 --symbol-rate 168000 \
		--modulation auto --cache build/tables/cache.sqlite --out build/tables
	cp build/tables/curves.csv data/curves-k200.csv

# Its cache is kept, so an interrupted run resumes. Compressed CSV files keep data/5g under 2 MB.
COMPRESS := $(BIN)/python -c \
	'import lzma, sys; sys.stdout.buffer.write(lzma.compress(sys.stdin.buffer.read()))'

tables-5g: .venv/installed
	$(BIN)/ldpc-aoi tables --mcs-table 1,2,3 --decoder fixed-point-hold --target-bler 1e-3 \
		--cache build/tables-5g.sqlite --out build/tables-5g
	mkdir -p data/5g
	cp build/tables-5g/sionna-sys.json build/tables-5g/5g-lena.inc data/5g
	$(COMPRESS) < build/tables-5g/tables.csv > data/5g/tables.csv.xz
	$(COMPRESS) < build/tables-5g/thresholds.csv > data/5g/thresholds.csv.xz

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt ldpc_aoi.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS) -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt ldpc_aoi.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS) -e '.[dev]'
	touch $@ .venv/installed

$(GPU_BIN)/python:
	$(PYTHON) -m venv .venv-gpu

GPU_INSTALL := $(GPU_BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)
LIST_DEPENDENCIES := import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")

# The whole program but TensorFlow. Sionna would bring that, and is needed only for its tables.
.venv-gpu/installed: pyproject.toml constraints.txt ldpc_aoi.py | $(GPU_BIN)/python
	$(GPU_BIN)/python -c '$(LIST_DEPENDENCIES)' > .venv-gpu/all.txt
	grep -v -e ^sionna -e ^tensorflow .venv-gpu/all.txt > .venv-gpu/libraries.txt
	grep ^sionna .venv-gpu/all.txt > .venv-gpu/sionna.txt
	$(GPU_INSTALL) --no-compile --no-warn-conflicts -r .venv-gpu/libraries.txt
	$(GPU_INSTALL) --no-compile --no-deps -r .venv-gpu/sionna.txt -e .
	touch $@

.venv-gpu/installed-pocl: .venv-gpu/installed
	$(GPU_INSTALL) --no-warn-conflicts \
		"pocl-binary-distribution; sys_platform == 'linux' and platform_machine == 'x86_64'"
	touch $@
