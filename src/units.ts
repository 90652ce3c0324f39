export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

export const LINE_BYTES = 64;
/** The page of every analysis, whatever the page size of the machine that the memory came from. */
export const PAGE_BYTES = 4096;
export const LINES_PER_PAGE = PAGE_BYTES / LINE_BYTES;

/** Memory is read in aligned pieces of at most this size. */
export const WINDOW_BYTES = MiB;
