BUILD ?= build
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
TARGET ?= all

.PHONY: all clean

all: $(BUILD)/CMakeCache.txt
	@cmake --build $(BUILD) --parallel $(JOBS) --target $(TARGET)

$(BUILD)/CMakeCache.txt:
	cmake -S . -B $(BUILD) $(if $(shell command -v ninja),-G Ninja) $(OPTIONS) || { rm -f $@; exit 1; }

clean:
	rm -rf build build-*
