/* libFuzzer's entry points. The variable FUZZ_TARGET names the target. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/mutate.h"

int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);

static const fuzz_target *target = fuzz_targets;

int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    (void)count;
    (void)arguments;
    while (target->name && g_strcmp0(target->name, getenv("FUZZ_TARGET")) != 0)
        target++;
    if (!target->name)
        fuzz_fail("FUZZ_TARGET names no target");
    fuzz_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    target->run(data, size);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    if (target->run == fuzz_render || (target->run == fuzz_spec_text && seed % 8 == 0))
        return mutate_spec(data, size, capacity, seed);
    return LLVMFuzzerMutate(data, size, capacity);
}
