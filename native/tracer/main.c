/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Valgrind tool behind `memfold trace`: its options, when it records, and the system calls that it must see. */
#include "tracer.h"

#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_options.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#define MADVISE_DONTNEED 4
#define MADVISE_FREE 8
#define MADVISE_REMOVE 9
#define ALL_MEMORY (~(SizeT)0)

static Long output_fd = 3, start_ms = 0, stop_ms = -1, sets = 512;
static Bool started;

static Bool parse_option(const HChar* argument) {
  return VG_INT_CLO(argument, "--output-fd", output_fd) || VG_INT_CLO(argument, "--start-ms", start_ms) ||
         VG_INT_CLO(argument, "--stop-ms", stop_ms) || VG_BINT_CLO(argument, "--sets", sets, 2, MAX_FILTER_SETS);
}

static void print_usage(void) { VG_(printf)("    Run this tool through `memfold trace`.\n"); }

static void finish(Int exit_code) {
  filter_flush(0, ALL_MEMORY);
  close_output(True);
}

/* Runs whenever a thread gets its turn, which is after every system call that blocks and every 100,000 blocks of code. */
static void check_clock(ThreadId thread, ULong blocks_done) {
  if (started && (!recording || stop_ms < 0)) return;
  Long now_ms = VG_(read_millisecond_timer)();
  if (!started && now_ms >= start_ms) {
    started = recording = True;
    instructions = 0;
    close_fast_paths();
  }
  if (recording && stop_ms >= 0 && now_ms >= stop_ms) finish(0);
}

static void leave_child_untraced(ThreadId thread) {
  started = True;
  close_output(False);
}

/* The filter reads a dirty line's value when it evicts it, so it must do that before the value goes away. */
static void before_syscall(ThreadId thread, UInt number, UWord* args, UInt count) {
  switch (number) {
    case __NR_munmap:
    case __NR_mremap:
      filter_flush(args[0], VG_PGROUNDUP(args[1]));
      break;
    case __NR_mmap:
      if (args[3] & VKI_MAP_FIXED) filter_flush(args[0], VG_PGROUNDUP(args[1]));
      break;
    case __NR_mprotect:
      if (!(args[2] & VKI_PROT_READ)) filter_flush(args[0], VG_PGROUNDUP(args[1]));
      break;
    case __NR_madvise:
      if (args[2] == MADVISE_DONTNEED || args[2] == MADVISE_FREE || args[2] == MADVISE_REMOVE) {
        filter_flush(args[0], VG_PGROUNDUP(args[1]));
      }
      break;
    case __NR_truncate:
    case __NR_ftruncate:
      /* Reading a mapped line beyond the new end of its file would raise SIGBUS. */
      filter_flush(0, ALL_MEMORY);
      break;
    case __NR_execve:
      if (recording) send_block();
      break;
  }
}

static void after_syscall(ThreadId thread, UInt number, UWord* args, UInt count, SysRes result) {}

static void start(void) {
  tl_assert((sets & (sets - 1)) == 0);
  filter_sets = sets;
  close_fast_paths();
  open_output(output_fd);
  VG_(atfork)(NULL, NULL, leave_child_untraced);
}

static void describe(void) {
  VG_(details_name)("memfold");
  VG_(details_version)(NULL);
  VG_(details_description)("a recorder of cache traffic with values");
  VG_(details_copyright_author)("Licensed under the GNU GPL, version 2 or later.");
  VG_(details_bug_reports_to)("the memfold project");
  VG_(details_avg_translation_sizeB)(500);
  VG_(basic_tool_funcs)(start, instrument, finish);
  VG_(needs_command_line_options)(parse_option, print_usage, print_usage);
  VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
  VG_(track_start_client_code)(check_clock);
}

VG_DETERMINE_INTERFACE_VERSION(describe)
