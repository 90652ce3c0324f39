export type ErrorCode =
  /** An option or parameter is wrong. */
  | 'usage'
  /** The process or file does not exist. */
  | 'not-found'
  /** The system refused access. */
  | 'denied'
  /** The input is not what it should be, or is damaged. */
  | 'bad-input'
  /** The input exceeds a stated limit. */
  | 'limit'
  /** This system or installation lacks something. */
  | 'unsupported'
  /** Reading or writing failed. */
  | 'io';

/** Every failure that a user can cause or mend. The message says what failed, on which input, why, and what to try. */
export class MemfoldError extends Error {
  override readonly name = 'MemfoldError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The `code` of a failed system call, such as `ENOENT`. */
export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
