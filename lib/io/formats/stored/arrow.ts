import { DAY } from '../../../data/schema/cells/dates';
import { type ArrowField, arrowKindOf, type ArrowType } from '../../../data/schema/sources/arrow';
import { jsonOf } from './exact';
import {
  type Conversion,
  conversion,
  instantsOf,
  ofStruct,
  repeated,
  type StoredType,
  TEXT,
} from './fields';

const UNITS = ['MILLIS', 'MILLIS', 'MICROS', 'NANOS'] as const;

/** The number of the type whose values are kept as runs. */
const RUNS = 22;

type LeafType = [type: StoredType, convert?: (value: never) => unknown];

// In two's complement, with the highest byte first.
function bytesOf(value: bigint | number, length: number): Buffer {
  const digits = BigInt.asUintN(8 * length, BigInt(value)).toString(16);
  return Buffer.from(digits.padStart(2 * length, '0'), 'hex');
}

function leafOf(type: ArrowType): LeafType {
  const {
    unit = 0,
    bitWidth = 64,
    signed = true,
    precision = 2,
    scale = 0,
    stride,
    timezone,
  } = type;
  // Parquet has no unit of seconds.
  const count = (value: bigint | number) => BigInt(value) * (unit === 0 ? 1000n : 1n);
  switch (arrowKindOf(type)) {
    case 'null':
      return [{ type: 'INT32', logical_type: { type: 'NULL' } }];
    case 'boolean':
      return [{ type: 'BOOLEAN' }];
    case 'integer': {
      const logical_type = { type: 'INTEGER', bitWidth, isSigned: signed } as const;
      return bitWidth === 64
        ? [{ type: 'INT64', logical_type }, (value: bigint) => BigInt.asIntN(64, value)]
        : [{ type: 'INT32', logical_type }, (value: number) => value | 0];
    }
    case 'float':
      return [{ type: precision === 2 ? 'DOUBLE' : 'FLOAT' }];
    case 'bytes':
      return [
        stride ? { type: 'FIXED_LEN_BYTE_ARRAY', type_length: stride } : { type: 'BYTE_ARRAY' },
      ];
    case 'text':
      return [TEXT, (value: string) => Buffer.from(value)];
    case 'decimal':
      return [
        {
          type: 'FIXED_LEN_BYTE_ARRAY',
          type_length: bitWidth / 8,
          converted_type: 'DECIMAL',
          precision,
          scale,
        },
        (value: bigint) => bytesOf(value, bitWidth / 8),
      ];
    case 'date':
      return [
        { type: 'INT32', converted_type: 'DATE' },
        (value: number | bigint) => Math.floor(Number(value) / DAY),
      ];
    case 'time': {
      const logical_type = { type: 'TIME', unit: UNITS[unit], isAdjustedToUTC: false } as const;
      return unit < 2
        ? [{ type: 'INT32', logical_type }, (value: number) => Number(count(value))]
        : [{ type: 'INT64', logical_type }];
    }
    case 'timestamp':
      return [instantsOf(UNITS[unit], !!timezone), count];
    case 'duration':
      return [{ type: 'INT64', durationUnit: unit }];
    default:
      return [{ ...TEXT, converted_type: 'JSON' }, (value) => Buffer.from(jsonOf(value))];
  }
}

/** The conversion of a column of Arrow's, whose decimals and instants were read as integers. */
export function ofArrow({ name, type, nullable }: ArrowField): Conversion {
  const children = type.children ?? [];
  const values = type.dictionary ?? (type.typeId === RUNS ? children[1].type : undefined);
  if (values) return ofArrow({ name, type: values, nullable });
  const field = { name, repetition_type: nullable ? 'OPTIONAL' : 'REQUIRED' } as const;
  const kind = arrowKindOf(type);
  if (kind === 'struct' && children.length > 0) return ofStruct(field, children.map(ofArrow));
  if (kind === 'list') {
    const item = ofArrow(children[0]);
    return conversion({ ...field, ...repeated(item.field) }, (list: unknown[]) =>
      Array.from(list, item.convert),
    );
  }
  if (kind === 'map') {
    const [key, value] = (children[0].type.children ?? []).map(ofArrow);
    return conversion({ ...field, ...repeated(key.field, value.field) }, (pairs: unknown[][]) =>
      pairs.map((pair) => ({ key: key.convert(pair[0]), value: value.convert(pair[1]) })),
    );
  }
  const [leaf, convert = (value: unknown) => value] = leafOf(type);
  return conversion({ ...field, ...leaf }, convert);
}
