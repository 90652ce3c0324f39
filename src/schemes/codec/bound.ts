/** What the bandwidth of a bare codec assumes. A snapshot does not show which lines travel, or how often. */
export const EACH_LINE_ONCE = 'every line is moved once, compressed, over a link with no minimum transfer';
