/* An FMI 2.0 importer with no Python in it.
 *
 *     host LIBRARY GUID RESOURCE_URI RUNS INPUT VALUE OUTPUT...
 *
 * Each run loads the library, sets one input, simulates six hours, prints the outputs on one line and unloads it.
 * Half-way it goes through a serialised state. INPUT and OUTPUT are value references. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define FIND(library, name) (void (*)(void)) GetProcAddress(library, name)
#define CLOSE(library) FreeLibrary(library)
#define REASON "see the DLL's imports"
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define FIND(library, name) dlsym(library, name)
#define CLOSE(library) dlclose(library)
#define REASON dlerror()
#endif

#define FUNCTION(name) ((name##TYPE *)FIND(library, #name))
#define CALL(name, ...) \
    if (FUNCTION(name)(unit, __VA_ARGS__) != fmi2OK) fail(#name, "failed")
#define CALL0(name) \
    if (FUNCTION(name)(unit) != fmi2OK) fail(#name, "failed")

enum { STEPS = 24, STEP = 900 };

static void fail(const char *what, const char *why) {
    fprintf(stderr, "%s: %s\n", what, why);
    exit(1);
}

static void logger(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status, fmi2String category,
                   fmi2String format, ...) {
    (void)environment;
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s, %s, status %d: ", name, category, (int)status);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static void through_bytes(void *library, fmi2Component unit) {
    fmi2FMUstate state = NULL;
    size_t size;
    CALL(fmi2GetFMUstate, &state);
    CALL(fmi2SerializedFMUstateSize, state, &size);
    fmi2Byte *bytes = malloc(size);
    if (!bytes) fail("host", "out of memory");
    CALL(fmi2SerializeFMUstate, state, bytes, size);
    CALL(fmi2FreeFMUstate, &state);
    CALL(fmi2DeSerializeFMUstate, bytes, size, &state);
    CALL(fmi2SetFMUstate, state);
    CALL(fmi2FreeFMUstate, &state);
    free(bytes);
}

static void run(int argc, char **argv, int last) {
    void *library = OPEN(argv[1]);
    if (!library) fail("cannot load the library", REASON);
    const fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, NULL};
    fmi2Component unit = FUNCTION(fmi2Instantiate)("unit", fmi2CoSimulation, argv[2], argv[3], &callbacks, 0, 1);
    if (!unit) fail("fmi2Instantiate", "failed");
    const fmi2ValueReference input = (fmi2ValueReference)atol(argv[5]);
    fmi2Real value = atof(argv[6]);
    CALL(fmi2SetupExperiment, 1, 1e-8, 0, 0, 0);
    CALL0(fmi2EnterInitializationMode);
    CALL(fmi2SetReal, &input, 1, &value);
    CALL0(fmi2ExitInitializationMode);
    for (int i = 0; i < STEPS; i++) {
        if (i == STEPS / 2) through_bytes(library, unit);
        CALL(fmi2DoStep, i * STEP, STEP, 1);
    }
    for (int i = 7; i < argc; i++) {
        const fmi2ValueReference output = (fmi2ValueReference)atol(argv[i]);
        CALL(fmi2GetReal, &output, 1, &value);
        printf("%.17g%c", value, i + 1 < argc ? ' ' : '\n');
    }
    CALL0(fmi2Terminate);
    FUNCTION(fmi2FreeInstance)(unit);
    /* Left to the exit handlers, pythonfmu's wrapper reads freed memory. */
    void (*finalise)(void) = FIND(library, "finalizePythonInterpreter");
    if (last && finalise) finalise();
    CLOSE(library);
}

int main(int argc, char **argv) {
    if (argc < 8) fail("usage", "host LIBRARY GUID RESOURCE_URI RUNS INPUT VALUE OUTPUT...");
    for (int left = atoi(argv[4]); left > 0; left--) run(argc, argv, left == 1);
    return 0;
}
