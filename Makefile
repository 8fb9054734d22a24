.PHONY: all tools demo test bench lint dist clean
.NOTPARALLEL:

all:
	rebar3 compile

tools:
	@scripts/install-tools

demo: tools all
	@bench/run demo "$(FILE)"

# Common Test crashes on the index of logs that a newer OTP left.
test: tools all
	cargo test --quiet --workspace
	rm -rf _build/test/logs
	rebar3 do eunit, ct
	mix test --warnings-as-errors

bench: tools all
	@bench/run $(ONLY)

lint: tools
	scripts/lint

dist:
	@scripts/dist

clean:
	rm -rf _build dist priv target
