/* An FMU of FMI 3.0 whose outputs repeat its settings. Each variable has a row of numbers, and an output reads the row
 * of the reference before it. A variable's type must be that of the function, and `sizes` are its elements. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { Float32, UInt8, Int64, Boolean, Float64, Int32, KINDS, OK = 0, ERROR = 3 };
typedef double Rows[KINDS][3];
static const size_t sizes[KINDS] = {1, 1, 1, 1, 3, 1};

void *fmi3InstantiateCoSimulation(void) {
    static const Rows starts = {[Int64] = {1}, [Float64] = {1, 2, 3}};
    return memcpy(malloc(sizeof starts), starts, sizeof starts);
}
void fmi3FreeInstance(Rows rows) { free(rows); }
int fmi3SetString(Rows rows, const unsigned at[], size_t n, const char *values[]) { return rows[Int32][0] = strlen(*values), OK; }

#define EXCHANGE(verb, kind, type, statement) \
    int fmi3##verb##kind(Rows rows, const unsigned at[], size_t n, type values[], size_t count) { \
        if (n != 1 || *at / 2 != kind || count != sizes[kind]) return ERROR; \
        for (size_t i = 0; i < count; i++) statement; \
        return OK; \
    }
#define BOTH(kind, type) EXCHANGE(Get, kind, type, values[i] = rows[kind][i]) EXCHANGE(Set, kind, type, rows[kind][i] = values[i])
BOTH(Float32, float) BOTH(UInt8, uint8_t) BOTH(Int64, int64_t) BOTH(Boolean, bool) BOTH(Float64, double) BOTH(Int32, int32_t)
