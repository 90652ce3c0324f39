/** Loads a researcher's own schemes, and turns whatever goes wrong in them into an error that names the plugin. */
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { Unavailable } from '../engine/tally.js';
import { MemfoldError, messageOf } from '../errors.js';
import { figuresProblem, isRecord, probeProblem, schemeProblem } from './plugin-checks.js';
import type { Scheme } from './scheme.js';

type AnyFunction = (...parameters: unknown[]) => unknown;

const SEE_DOCS = 'See docs/writing-a-scheme.md.';

export async function importPlugin(plugin: string): Promise<Scheme[]> {
  let url = '';
  let exported: unknown;
  try {
    url = plugin.startsWith('file:') ? plugin : pathToFileURL(plugin).href;
    if (!existsSync(new URL(url))) throw new Error('there is no such file; check the path');
    exported = ((await import(url)) as { default?: unknown }).default;
  } catch (cause) {
    throw new MemfoldError('usage', `Cannot load plugin ${plugin}: ${describeFailure(cause, url)}`, { cause });
  }
  const schemes: unknown[] = [exported].flat();
  for (const scheme of schemes.length > 0 ? schemes : [undefined]) {
    const problem = schemeProblem(scheme);
    if (problem) throw new MemfoldError('usage', `Plugin ${plugin} exports no valid scheme: ${problem}. ${SEE_DOCS}`);
  }
  return (schemes as Scheme[]).map((scheme) => new Guard(plugin, url, scheme).guarded());
}

/** The first line of the message, and the line of the plugin from which it came. */
function describeFailure(cause: unknown, url: string): string {
  const frame = (cause instanceof Error && url && cause.stack?.split(`${url}:`)[1]) || '';
  const line = /^\d+/.exec(frame);
  return messageOf(cause).split('\n')[0] + (line ? ` (line ${line[0]})` : '');
}

class Guard {
  constructor(
    private readonly plugin: string,
    private readonly url: string,
    private readonly scheme: Scheme,
  ) {}

  guarded(): Scheme {
    const guarded = this.wrap(this.scheme) as Record<string, unknown>;
    for (const basis of ['snapshot', 'series'] as const) {
      const register = guarded[basis] as AnyFunction | undefined;
      if (!register) continue;
      guarded[basis] = (use: Record<string, unknown>, parameters: unknown) => {
        const summarize = register(this.guardedUse(use), parameters);
        if (typeof summarize !== 'function') throw this.failure(`${basis}() must return a function. ${SEE_DOCS}`);
        return (input: unknown) => {
          const figures: unknown = summarize(input);
          this.check(figuresProblem(figures));
          return { byRegion: {}, capacity: null, bandwidth: null, details: {}, ...(figures as object) };
        };
      };
    }
    return guarded as unknown as Scheme;
  }

  /** Probes run long after they are registered. Their keys get the scheme's id, so that they share no other's result. */
  private guardedUse(use: Record<string, unknown>): Record<string, unknown> {
    return mapValues(use, (method, name) => {
      if (typeof method !== 'function') return method;
      return (probe: unknown) => {
        this.check(probeProblem(name, probe));
        const hasKey = isRecord(probe) && 'key' in probe;
        return method(
          hasKey ? { ...(this.wrap(probe) as object), key: `${this.scheme.id}: ${probe.key}` } : this.wrap(probe),
        );
      };
    });
  }

  /** A function, or each method of an object, that fails with a clear error; so does any function that it returns. */
  private wrap(value: unknown, self?: unknown): unknown {
    if (isRecord(value))
      return mapValues(value, (field) => (typeof field === 'function' ? this.wrap(field, value) : field));
    if (typeof value !== 'function') return value;
    return (...parameters: unknown[]) => {
      try {
        const result: unknown = value.apply(self, parameters);
        if (result instanceof Promise) {
          const guarded = result.catch((cause) => Promise.reject(this.explain(cause)));
          // A promise where none was expected is refused, and nobody waits for it.
          guarded.catch(() => undefined);
          return guarded;
        }
        return typeof result === 'function' ? this.wrap(result) : result;
      } catch (cause) {
        throw this.explain(cause);
      }
    };
  }

  private check(problem: string | undefined): void {
    if (problem) throw this.failure(`${problem}. ${SEE_DOCS}`);
  }

  private explain(cause: unknown): unknown {
    const isOurs = cause instanceof MemfoldError || cause instanceof Unavailable;
    return isOurs ? cause : this.failure(describeFailure(cause, this.url), cause);
  }

  private failure(why: string, cause?: unknown): MemfoldError {
    return new MemfoldError('usage', `Scheme ${this.scheme.id} of plugin ${this.plugin} failed: ${why}`, { cause });
  }
}

function mapValues(
  record: Record<string, unknown>,
  map: (value: unknown, name: string) => unknown,
): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value, name)]));
}
