/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A write-back LRU cache that keeps tags only: the program's own memory has the values. */
#include "tracer.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"

/* Every access would be too many for the page stream, and a filter would bend TLB results. So it comes in bursts. */
#define BURST_ACCESSES (1 << 17)
#define BURST_PERIOD_INSTRUCTIONS (1 << 24)
#define NO_LINE (~(UWord)0)

/* An entry without a page is empty. */
typedef struct { UWord line; Page* page; Addr store_pc; ThreadId store_thread; Bool dirty; } Entry;

UWord fast_read[MAX_FILTER_SETS], fast_write[MAX_FILTER_SETS], fast_write_pc[MAX_FILTER_SETS];
UWord filter_sets;

/* The most recently used way is first. */
static Entry entries[MAX_FILTER_SETS][FILTER_WAYS];
static UInt burst_left;
static ULong next_burst;

void close_fast_paths(void) {
  for (UWord set = 0; set < filter_sets; set++) fast_read[set] = fast_write[set] = NO_LINE;
}

static Bool readable(UWord line) {
  const NSegment* segment = VG_(am_find_nsegment)(line << LINE_SHIFT);
  return segment && (segment->kind & (SkAnonC | SkFileC | SkShmC)) && (segment->hasR || segment->hasW);
}

static void evict(Entry* entry) {
  if (entry->dirty && readable(entry->line)) {
    record_write(entry->page, entry->line, (Origin){entry->store_pc, entry->store_thread});
  }
  *entry = (Entry){.line = NO_LINE};
}

static void touch(UWord line, Bool write, Addr pc) {
  UWord set = line & (filter_sets - 1);
  Entry* ways = entries[set];
  ways[0].store_pc = fast_write_pc[set];
  Int way = 0;
  while (way < FILTER_WAYS && !(ways[way].line == line && ways[way].page)) way++;
  if (way == FILTER_WAYS) {
    /* The access is about to fault, which is the program's business. */
    if (!readable(line)) return;
    for (way = 0; way < FILTER_WAYS - 1 && ways[way].page;) way++;
    Page* page = record_read(line, (Origin){pc, VG_(get_running_tid)()});
    evict(&ways[way]);
    ways[way] = (Entry){.line = line, .page = page};
  }
  Entry entry = ways[way];
  for (; way > 0; way--) ways[way] = ways[way - 1];
  if (write) entry = (Entry){line, entry.page, pc, VG_(get_running_tid)(), True};
  ways[0] = entry;
  fast_write_pc[set] = entry.store_pc;
  if (burst_left > 0) return;
  fast_read[set] = line;
  fast_write[set] = entry.dirty ? line : NO_LINE;
}

static inline void filter_access(Addr address, UWord size, Bool write, Addr pc) {
  UWord first = address >> LINE_SHIFT, last = (address + size - 1) >> LINE_SHIFT;
  if (!recording) {
    fast_read[first & (filter_sets - 1)] = fast_write[first & (filter_sets - 1)] = first;
    return;
  }
  if (burst_left == 0 && instructions >= next_burst) {
    next_burst = instructions + BURST_PERIOD_INSTRUCTIONS;
    burst_left = BURST_ACCESSES;
    close_fast_paths();
    record_burst_start();
  }
  if (burst_left > 0) {
    record_page_access(first / PAGE_LINES);
    burst_left--;
  }
  for (UWord line = first; line <= last; line++) touch(line, write, pc);
}

void filter_read(Addr address, UWord size, Addr pc) { filter_access(address, size, False, pc); }
void filter_write(Addr address, UWord size, Addr pc) { filter_access(address, size, True, pc); }

void filter_flush(Addr start, SizeT size) {
  if (!recording) return;
  for (UWord set = 0; set < filter_sets; set++) {
    entries[set][0].store_pc = fast_write_pc[set];
    for (Int way = 0; way < FILTER_WAYS; way++) {
      Entry* entry = &entries[set][way];
      if (!entry->page || (entry->line << LINE_SHIFT) - start >= size) continue;
      evict(entry);
      fast_read[set] = fast_write[set] = NO_LINE;
    }
  }
}
