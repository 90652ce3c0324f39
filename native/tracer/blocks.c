/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tracer.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_mallocfree.h"

/* Moves a descriptor out of the program's reach and closes it on exec. The installed headers leave it out. */
extern Int VG_(safe_fd)(Int fd);

#define MAX_RECORDS 32768
#define MAX_PAGES 512
#define MAX_RUNS 65536
#define MAX_RUN_ACCESSES 0xffff
#define MAX_GAP 0xffffffffULL
#define TOP_SHIFT 48
#define LOW_MASK ((1ULL << TOP_SHIFT) - 1)

enum Kind { READ, WRITE, SYSTEM_WRITE };

/* The first two fields are the hash table's. */
struct Page {
  struct Page* next;
  UWord number;
  UInt index;
  /* The page as a reader of the trace knows it. */
  UInt words[PAGE_WORDS];
};

Bool recording;
ULong instructions;

static Int output = -1;
static VgHashTable* pages;
static UInt page_count;
static ULong recorded_instructions;

static struct { UInt records, pages, change_words, runs; ULong instructions; UInt last, reserved; } header;
static ULong page_numbers[MAX_PAGES], runs[MAX_RUNS], origins[MAX_RECORDS];
static UInt images[MAX_PAGES][PAGE_WORDS], heads[MAX_RECORDS], gaps[MAX_RECORDS];
static UInt changes[MAX_RECORDS * (1 + LINE_WORDS)];

void open_output(Int fd) {
  output = VG_(safe_fd)(fd);
  pages = VG_(HT_construct)("memfold.pages");
}

static void send_bytes(const void* data, SizeT size) {
  for (const HChar* at = data; size > 0 && output >= 0;) {
    Int sent = VG_(write)(output, at, size);
    if (sent <= 0) {
      close_output(False);
      return;
    }
    at += sent;
    size -= sent;
  }
}

void send_block(void) {
  header.instructions = recording ? instructions : 0;
  send_bytes(&header, sizeof header);
  send_bytes(page_numbers, header.pages * sizeof *page_numbers);
  send_bytes(runs, header.runs * sizeof *runs);
  send_bytes(origins, header.records * sizeof *origins);
  send_bytes(heads, header.records * sizeof *heads);
  send_bytes(gaps, header.records * sizeof *gaps);
  send_bytes(images, header.pages * sizeof *images);
  send_bytes(changes, header.change_words * sizeof *changes);
  VG_(memset)(&header, 0, sizeof header);
}

void close_output(Bool send) {
  if (send) {
    header.last = 1;
    send_block();
  }
  if (output >= 0) VG_(close)(output);
  output = -1;
  recording = False;
}

static void add_record(enum Kind kind, const Page* page, UWord line, Origin origin) {
  ULong gap = instructions - recorded_instructions;
  if (gap > MAX_GAP) gap = MAX_GAP;
  recorded_instructions += gap;
  heads[header.records] = (page->index * PAGE_LINES + line % PAGE_LINES) << 2 | kind;
  gaps[header.records] = gap;
  origins[header.records] = (origin.pc & LOW_MASK) | (ULong)origin.thread << TOP_SHIFT;
  if (++header.records == MAX_RECORDS) send_block();
}

/* Lists the words in which a line differs from what the reader knows, after a mask of them. */
static void add_write(enum Kind kind, Page* page, UWord line, Origin origin) {
  const UInt* actual = (const UInt*)(line << LINE_SHIFT);
  UInt* known = page->words + line % PAGE_LINES * LINE_WORDS;
  UInt mask = 0, end = header.change_words + 1;
  for (Int word = 0; word < LINE_WORDS; word++) {
    UInt value = actual[word];
    if (value == known[word]) continue;
    mask |= 1u << word;
    changes[end++] = known[word] = value;
  }
  if (kind == SYSTEM_WRITE && mask == 0) return;
  changes[header.change_words] = mask;
  header.change_words = end;
  add_record(kind, page, line, origin);
}

/* Only a page that the program is about to touch is read, so nothing becomes resident for the tracer's sake. */
static Page* add_page(UWord number) {
  if (header.pages == MAX_PAGES) send_block();
  Page* page = VG_(malloc)("memfold.page", sizeof *page);
  page->number = number;
  page->index = page_count++;
  VG_(memcpy)(page->words, (const void*)(number * sizeof page->words), sizeof page->words);
  VG_(HT_add_node)(pages, page);
  page_numbers[header.pages] = number;
  VG_(memcpy)(images[header.pages++], page->words, sizeof page->words);
  return page;
}

Page* record_read(UWord line, Origin origin) {
  Page* page = VG_(HT_lookup)(pages, line / PAGE_LINES);
  /* The kernel writes unseen: read(2), a new mapping at an old address. That shows when the line is next fetched. */
  if (page) add_write(SYSTEM_WRITE, page, line, origin);
  else page = add_page(line / PAGE_LINES);
  add_record(READ, page, line, origin);
  return page;
}

void record_write(Page* page, UWord line, Origin origin) { add_write(WRITE, page, line, origin); }

static void add_run(ULong run) {
  if (header.runs == MAX_RUNS) send_block();
  runs[header.runs++] = run;
}

void record_burst_start(void) { add_run(0); }

void record_page_access(UWord page_number) {
  ULong last = header.runs > 0 ? runs[header.runs - 1] : 0;
  ULong accesses = last >> TOP_SHIFT;
  if ((last & LOW_MASK) == page_number && accesses > 0 && accesses < MAX_RUN_ACCESSES) {
    runs[header.runs - 1] += 1ULL << TOP_SHIFT;
  } else {
    add_run((page_number & LOW_MASK) | 1ULL << TOP_SHIFT);
  }
}
