/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the tracer share. docs/trace-format.md describes the blocks that it writes. */
#ifndef MEMFOLD_TRACER_H
#define MEMFOLD_TRACER_H

#include "pub_tool_basics.h"
#include "pub_tool_tooliface.h"

#define LINE_SHIFT 6
#define LINE_WORDS 16
#define PAGE_LINES 64
#define PAGE_WORDS (PAGE_LINES * LINE_WORDS)
#define FILTER_WAYS 8
#define MAX_FILTER_SETS 2048

/* blocks.c: gathers records and sends them to memfold. */

typedef struct Page Page;
typedef struct { Addr pc; ThreadId thread; } Origin;

extern Bool recording;
extern ULong instructions;

void open_output(Int fd);
void send_block(void);
/* With `send`, memfold gets what is left and learns that nothing was lost. */
void close_output(Bool send);
/* Records that a line was fetched. The caller has checked that it is readable. */
Page* record_read(UWord line, Origin origin);
void record_write(Page* page, UWord line, Origin origin);
void record_burst_start(void);
void record_page_access(UWord page_number);

/* filter.c: the private cache in front of the trace. */

/* By set, the line that can be read or written without a call, and the last instruction that wrote it. */
extern UWord fast_read[MAX_FILTER_SETS], fast_write[MAX_FILTER_SETS], fast_write_pc[MAX_FILTER_SETS];
extern UWord filter_sets;

void close_fast_paths(void);
void filter_read(Addr address, UWord size, Addr pc);
void filter_write(Addr address, UWord size, Addr pc);
/* Writes back and forgets the lines of a range. */
void filter_flush(Addr start, SizeT size);

/* instrument.c */

IRSB* instrument(VgCallbackClosure* closure, IRSB* in, const VexGuestLayout* layout, const VexGuestExtents* extents,
                 const VexArchInfo* arch, IRType guest_word, IRType host_word);

#endif
