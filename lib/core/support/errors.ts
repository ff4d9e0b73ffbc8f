/** A failure whose message says all that the user needs. It is printed without a stack and never retried. */
export class MillraceError extends Error {
  override name = 'MillraceError';
}

/** The command line or the settings are wrong, and no work has started. Exit status 2. */
export class UsageError extends MillraceError {
  override name = 'UsageError';
}

/** An input cannot be read as its table. The message names the file, the place and the cause. */
export class InputError extends MillraceError {
  override name = 'InputError';
}

/** A job's own code threw, or emitted something that it may not. The message shows its line and the record in hand. */
export class JobError extends MillraceError {
  override name = 'JobError';
}

/** A value is over a limit on size. It is not shown, as that might take the memory that it was refused. */
export class TooLargeError extends MillraceError {}

/** The run's signal was aborted. `cause` is the signal's reason. */
export class AbortError extends MillraceError {
  override name = 'AbortError';
}

/** A task needs more memory than a worker has. */
export class DoesNotFitError extends MillraceError {
  override name = 'DoesNotFitError';
  /** The join whose table is too large, if that is known to be the cause. */
  join?: string;
}
