"""Write the Thumb kernels into the firmware."""

from biohush_host.toolchain.thumb import generate

for name in generate.MODULES:
    generate.path(name).write_text(generate.module_source(name), encoding="utf-8")
