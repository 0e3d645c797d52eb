/* The master's inner loop. It moves numbers within one buffer and calls each FMU through FMI 2.0's own signatures.
 * The buffer starts with the row of results; a stream is a list of places in it, with the flow first. */
#include <math.h>
#include <string.h>

#include "fmi2Functions.h"

typedef struct {
    fmi2Component handle;
    fmi2SetRealTYPE *set;
    fmi2DoStepTYPE *step;
    fmi2GetRealTYPE *get;
    const int *mixes; /* each as `mix` reads it, then a 0 */
    const int *inlets; /* to sharpen: each its width and its first input, then a 0 */
    const int *places;
    const fmi2ValueReference *input_references, *output_references;
    double *inputs, *last, *owed;
    int input_count, output_count, first_output;
} Stage;

typedef struct {
    const int *streams; /* each its width and its places, then a 0 */
    double *predicted, *owed, *sent, *last;
} Recycles;

typedef struct {
    double *buffer;
    const Stage *stages;
    Recycles recycles;
    int stage_count, row_width, influent_width;
    int failed_stage, failed_status; /* the status is 0 for an output that is not finite */
} Loop;

/* Reads: the number of streams, their width, where the mix goes, then each stream. Returns what follows. */
FMI2_Export const int *mix(double *buffer, const int *next) {
    const int streams = next[0], width = next[1];
    double *mixed = buffer + next[2];
    memset(mixed, 0, (size_t)width * sizeof(double));
    next += 3;
    for (int i = 0; i < streams; i++, next += width) {
        const double flow = buffer[next[0]];
        mixed[0] += flow;
        for (int j = 1; j < width; j++) mixed[j] += flow * buffer[next[j]];
    }
    const double per_flow = mixed[0] > 1e-20 ? 1 / mixed[0] : 0;
    for (int j = 1; j < width; j++) mixed[j] *= per_flow;
    return next;
}

/* A torn link gets the last two mean loads extrapolated, plus whatever earlier predictions missed. What has left one
 * unit and not yet entered the next stays `owed`, so nothing is lost. With `hold`, there is no history yet. */
FMI2_Export void predict(const double *buffer, const Recycles *r, int hold) {
    int k = 0;
    for (const int *next = r->streams; *next; next += 1 + *next) {
        const int first = k, *places = next + 1;
        for (int j = 0; j < *next; j++, k++) {
            const double load = buffer[places[0]] * (j ? buffer[places[j]] : 1);
            if (hold) r->last[k] = r->sent[k] = load;
            r->owed[k] += load - r->sent[k];
            /* No load goes below zero, unless the unit's own does, as ASM1's alkalinity can. */
            r->sent[k] = fmax(2 * load - r->last[k] + r->owed[k], fmin(load, 0));
            r->last[k] = load;
            if (!(r->sent[first] > 1e-12)) r->sent[k] = 0;
            r->predicted[k] = j && r->sent[k] != 0 ? r->sent[k] / r->sent[first] : r->sent[k];
        }
    }
}

/* Holding a step's mean damps a wave by (omega h)^2 / 12, in each unit along the way. Holding back a twelfth of each change in
 * concentration until the next step undoes that. What is not yet evened out stays `owed`. */
FMI2_Export void sharpen(double *stream, double *last, double *owed, int width, int hold) {
    const double flow = stream[0], steady_flow = fmin(flow, last[0]);
    last[0] = flow;
    for (int j = 1; j < width; j++) {
        const double c = stream[j], most = fabs(c) / 4;
        if (!hold && flow > 1e-12) {
            const double wanted = (owed[j] - steady_flow * (c - last[j]) / 12) / flow;
            const double extra = fmax(-most, fmin(wanted, most));
            stream[j] += extra;
            owed[j] -= flow * extra;
        }
        last[j] = c;
    }
}

/* Feeds, steps and reads each unit in turn. A size of 0 leaves out the step, for initialisation. */
FMI2_Export int exchange(Loop *loop, double time, double size) {
    double *buffer = loop->buffer;
    for (int i = 0; i < loop->stage_count; i++) {
        const Stage *s = &loop->stages[i];
        for (const int *next = s->mixes; *next;) next = mix(buffer, next);
        for (int j = 0; j < s->input_count; j++) s->inputs[j] = buffer[s->places[j]];
        for (const int *next = s->inlets; next[0]; next += 2)
            sharpen(s->inputs + next[1], s->last + next[1], s->owed + next[1], next[0], size == 0);
        double *outputs = buffer + s->first_output;
        fmi2Status status = s->set(s->handle, s->input_references, (size_t)s->input_count, s->inputs);
        if (status <= fmi2Warning && size > 0) status = s->step(s->handle, time, size, fmi2True);
        if (status <= fmi2Warning) status = s->get(s->handle, s->output_references, (size_t)s->output_count, outputs);
        int finite = 1;
        for (int j = 0; j < s->output_count; j++) finite &= isfinite(outputs[j]) != 0;
        if (status > fmi2Warning || !finite) {
            loop->failed_stage = i;
            loop->failed_status = status > fmi2Warning ? (int)status : 0;
            return 0;
        }
    }
    return 1;
}

/* Returns the number of steps done, each of which has added a row. */
FMI2_Export int advance(Loop *loop, double start, double size, int count, const double *influent, double *rows) {
    for (int i = 0; i < count; i++) {
        memcpy(loop->buffer, influent + (size_t)i * loop->influent_width, (size_t)loop->influent_width * sizeof(double));
        if (!exchange(loop, start + i * size, size)) return i;
        memcpy(rows + (size_t)i * loop->row_width, loop->buffer, (size_t)loop->row_width * sizeof(double));
        predict(loop->buffer, &loop->recycles, 0);
    }
    return count;
}
