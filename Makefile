# A front for CMake and scripts/. Each goal first installs the Debian packages that it lacks.
#
#   make            build/v3db
#   make page       the same with the offline audit page built in, and the npm package in js/dist/
#   make demo       index real images, search, prove, verify, and reject a doctored answer
#   make test       every test
#   make test-released  each released program, built from the git history, as a client of this one
#   make lint       the order of the layers, ruff, mypy, clang-format and clang-tidy
#   make asan       the unit tests under the address and undefined-behaviour sanitizers
#   make tsan       the tests of threaded code under the thread sanitizer
#   make sweep      the proof system's soundness tests in full, of which `make test` runs a sample
#   make solve      Z3 shows that the constraints admit one result; `make test` runs a quick part
#   make experiments  the paper's experiments, into docs/experiments.md; ARGS=--help for options
#   make install    the program, libraries and headers, into PREFIX
#   make deb        a Debian package, in build/
#   make wheel      a Python wheel that holds the program and the page too, in dist/
#   make test-wheel that wheel, in a new Debian root with only Python in it; needs root
#   make clean      removes all that was built

JOBS ?= $(shell nproc)
PREFIX ?= /usr/local
CMAKE_FLAGS ?=
# Once the toolchain of js/ is there, every build of the program holds the page.
PAGE ?= $(if $(wildcard js/node_modules/.bin/esbuild),ON,OFF)
# Chooses the sample of forgeries that the tests try.
V3DB_SEED ?= $(shell git rev-parse --short=12 HEAD 2>/dev/null)
export JOBS V3DB_SEED

# A new build folder compiles each layer as one unit, which is much quicker from cold.
CONFIGURE = cmake -S . -B build -G Ninja --log-level=WARNING \
            $(if $(wildcard build/build.ninja),,-DV3DB_UNITY=ON) -DV3DB_PAGE=$(PAGE) $(CMAKE_FLAGS)
BUILD = cmake --build build -j $(JOBS)
CTEST = ctest --test-dir build -j $(JOBS) --output-on-failure --no-tests=error

.NOTPARALLEL:
.PHONY: all page demo experiments test test-cpp test-python test-js test-solver test-released lint \
        lint-quick asan tsan sweep solve install deb wheel test-wheel clean build-packages \
        test-packages

all: build-packages
	$(CONFIGURE)
	$(BUILD) --target v3db_program

page:
	$(MAKE) all PAGE=ON

demo: all
	@scripts/demo.sh

experiments: all
	bench/experiments/run.sh $(ARGS)

test: test-cpp test-python test-solver test-js

test-cpp: test-packages
	$(CONFIGURE) -DV3DB_TESTS=ON
	$(BUILD)
	$(CTEST) --output-junit reports/ctest.xml

test-python: all test-packages
	python/test.sh

test-js:
	js/test.sh

test-solver: test-packages
	$(CONFIGURE) -DV3DB_TESTS=ON
	$(BUILD) --target export_constraints
	python/test.sh solver

test-released: test-packages
	$(CONFIGURE) -DV3DB_TESTS=ON
	$(BUILD) --target v3db_program
	$(CTEST) -C Released -R released_client --output-junit reports/released.xml

lint: lint-quick
	scripts/lint.sh

# All but clang's tools, and the set-up that those need.
lint-quick: test-packages
	python3 scripts/check-layers.py
	$(CONFIGURE) -DV3DB_TESTS=ON
	python/test.sh lint

asan: test-packages
	scripts/sanitize.sh address

tsan: test-packages
	scripts/sanitize.sh thread

sweep: test-packages
	$(CONFIGURE) -DV3DB_TESTS=ON
	$(BUILD) --target circuit_tests stark_tests soundness_tests soundness_format2_tests
	V3DB_SWEEP=1 $(CTEST) -R '^(circuit|stark|soundness|soundness_format2)$$'

solve:
	V3DB_SWEEP=1 $(MAKE) test-solver

install: all
	$(BUILD) --target v3db_shared
	cmake --install build --prefix "$(PREFIX)"

deb: page
	@scripts/install-packages.sh dpkg-dev file
	$(BUILD) --target v3db_shared
	cd build && cpack

wheel: build-packages
	scripts/wheel.sh

test-wheel: wheel
	tests/install/wheel_test.sh dist/v3db-*.whl

clean:
	rm -rf build build-address build-thread build-fuzz dist js/build js/dist

build-packages:
	@scripts/install-packages.sh scripts/packages/build.txt

test-packages:
	@scripts/install-packages.sh scripts/packages/build.txt scripts/packages/test.txt
