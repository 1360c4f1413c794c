// A plugin for qemu-user that prints how many instructions all threads of a program ran.
// Debian ships no header for plugins, so the few calls are declared here. API is the interface's version.

#include <inttypes.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *data);

int qemu_plugin_version = API;
static _Atomic uint64_t total;

static void on_run(unsigned cpu, void *size) {
    atomic_fetch_add_explicit(&total, (uintptr_t)size, memory_order_relaxed);
}

static void on_translation(uint64_t id, struct block *block) {
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void on_exit_of_program(uint64_t id, void *data) {
    fprintf(stderr, "instructions: %" PRIu64 "\n", atomic_load(&total));
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_atexit_cb(id, on_exit_of_program, NULL);
    return 0;
}
