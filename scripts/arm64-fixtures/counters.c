// A qemu plugin that counts the AArch64 instructions that are run, in three words of the file that
// RE2_COUNTERS names: all of them, those of re2's generated code, and those by which re2's NEON kernels
// gather their masks. Processes add to the same words, and may read them as they go. Threads that run
// at once can lose each other's counts.
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// Debian has no package with the plugin header.
size_t qemu_plugin_tb_n_insns(void *block);
uint64_t qemu_plugin_tb_vaddr(void *block);
void *qemu_plugin_tb_get_insn(void *block, size_t index);
const uint32_t *qemu_plugin_insn_data(void *instruction);
void qemu_plugin_register_vcpu_tb_exec_inline(void *block, int add, uint64_t *counter, uint64_t amount);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t plugin, void (*)(uint64_t, void *));
int qemu_plugin_version = 1;

enum origin { ELSEWHERE, GENERATED, LIBRARY };
static struct { uint64_t all, generated, neon; } *counters;

// Each mapping is looked up once. qemu translates one block at a time.
static enum origin origin_of(uint64_t address) {
  static struct mapping { uint64_t start, end; enum origin origin; } known[4096], found;
  static size_t count;
  for (size_t index = 0; index < count; index++)
    if (known[index].start <= address && address < known[index].end) return known[index].origin;
  char line[4096];
  FILE *maps = fopen("/proc/self/maps", "r");
  while (fgets(line, sizeof line, maps))
    if (sscanf(line, "%lx-%lx", &found.start, &found.end) == 2 && address < found.end) break;
  fclose(maps);
  found.origin = strstr(line, "re2-jit") ? GENERATED : strstr(line, "re2_nif.so") ? LIBRARY : ELSEWHERE;
  if (count < sizeof known / sizeof *known) known[count++] = found;
  return found.origin;
}

// `addp` on 16 bytes. The library's crates use NEON too, but not this instruction.
static int gathers_mask(uint32_t word) { return (word & 0xFFE0FC00) == 0x4E20BC00; }

static void translated(uint64_t plugin, void *block) {
  size_t size = qemu_plugin_tb_n_insns(block), neon = 0;
  enum origin origin = origin_of(qemu_plugin_tb_vaddr(block));
  for (size_t index = 0; origin == LIBRARY && index < size; index++)
    neon += gathers_mask(*qemu_plugin_insn_data(qemu_plugin_tb_get_insn(block, index)));
  qemu_plugin_register_vcpu_tb_exec_inline(block, 0, &counters->all, size);
  if (origin == GENERATED) qemu_plugin_register_vcpu_tb_exec_inline(block, 0, &counters->generated, size);
  if (neon > 0) qemu_plugin_register_vcpu_tb_exec_inline(block, 0, &counters->neon, neon);
}

int qemu_plugin_install(uint64_t plugin) {
  int file = open(getenv("RE2_COUNTERS"), O_RDWR | O_CREAT, 0600);
  if (ftruncate(file, sizeof *counters) != 0) return 1;
  counters = mmap(NULL, sizeof *counters, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  qemu_plugin_register_vcpu_tb_trans_cb(plugin, translated);
  return counters == MAP_FAILED;
}
