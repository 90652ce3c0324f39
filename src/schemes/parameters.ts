import { MemfoldError } from '../errors.js';
import { parseSize } from '../quantities.js';
import type { ParameterValue } from '../report/report.js';
import type { Parameter, Scheme } from './scheme.js';

/** The value of every parameter of a scheme: those given, once checked, and the defaults of the rest. */
export function resolveParameters(
  { id, parameters = {} }: Scheme,
  given: Record<string, ParameterValue> = {},
): Record<string, ParameterValue> {
  const values = Object.fromEntries(Object.entries(parameters).map(([name, { default: value }]) => [name, value]));
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(parameters, name)) {
      const known = Object.keys(parameters).join(', ') || 'none';
      throw new MemfoldError('usage', `Scheme ${id} has no parameter "${name}". It has: ${known}.`);
    }
    const parsed = parse(parameters[name], value);
    if (parsed === undefined) {
      throw new MemfoldError(
        'usage',
        `Cannot set ${id}.${name} to "${value}". Give ${allowedValues(parameters[name])}.`,
      );
    }
    values[name] = parsed;
  }
  return values;
}

/** Whether `value` is allowed as it stands, without parsing. */
export function isAllowed(parameter: Parameter, value: unknown): boolean {
  return value !== undefined && parse(parameter, value as ParameterValue) === value;
}

function allowedValues(parameter: Parameter): string {
  switch (parameter.type) {
    case 'boolean':
      return 'true or false';
    case 'text':
      return 'any text';
    case 'choice':
      return `one of ${parameter.choices.join(', ')}`;
    default: {
      const kind = { integer: 'a whole number', number: 'a number', bytes: 'a size' }[parameter.type];
      const unit = parameter.type === 'bytes' ? ' bytes' : '';
      return `${kind} from ${parameter.min} to ${parameter.max}${unit}${parameter.powerOfTwo ? ', a power of two' : ''}`;
    }
  }
}

function parse(parameter: Parameter, value: ParameterValue): ParameterValue | undefined {
  const text = String(value).trim();
  switch (parameter.type) {
    case 'boolean':
      return [true, false].find((choice) => String(choice) === text);
    case 'text':
      return text;
    case 'choice':
      return parameter.choices.find((choice) => String(choice) === text);
    default: {
      const number = parameter.type === 'bytes' ? sizeOrNaN(text) : text === '' ? NaN : Number(text);
      const valid =
        number >= parameter.min &&
        number <= parameter.max &&
        (parameter.type === 'number' || Number.isInteger(number)) &&
        (!parameter.powerOfTwo || Number.isInteger(Math.log2(number)));
      return valid ? number : undefined;
    }
  }
}

function sizeOrNaN(text: string): number {
  try {
    return parseSize(text);
  } catch {
    return NaN;
  }
}
