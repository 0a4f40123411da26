import type { Check } from '../errors/check';
import { invalid } from '../errors/failure';
import { type Device, type DeviceName, WASM_BYTES } from './addon';
import { admission } from './admission';
import { openCuda, readyCudaDevices } from './cuda/open';
import { host } from './host';
import { addonOf } from './wasm';

/** A device's name. */
export const checkDevice: Check<DeviceName> = (value, name) => {
  if (typeof value === 'string' && /^(cpu|wasm|cuda(:\d{1,4})?)$/.test(value))
    return value as DeviceName;
  const Kind = typeof value === 'string' ? RangeError : TypeError;
  throw invalid(name, "'cpu', 'wasm', 'cuda' or 'cuda:N'", value, Kind);
};

let native: Device | string | undefined;
let wasm: Promise<Device> | undefined;
let isWasmReady = false;

/** The CPU through its addon, or else why there is none. */
export function nativeCpu(): Device | string {
  if (native === undefined) {
    const addon = host.loadAddon();
    native = typeof addon === 'string' ? addon : { addon, index: 0, isGpu: false };
  }
  return native;
}

async function startWasm(): Promise<Device> {
  const device = { addon: await addonOf(await host.compileWasm()), index: 0, isGpu: false };
  admission.setCapacity(device, WASM_BYTES);
  isWasmReady = true;
  return device;
}

/** The devices that can be used at once. To look for other GPUs would start the driver. */
export function readyDevices(): DeviceName[] {
  const hasWasm = isWasmReady || typeof nativeCpu() === 'string';
  return ['cpu', ...(hasWasm ? (['wasm'] as const) : []), ...readyCudaDevices()];
}

/** The device of a name, once it is ready. */
export async function openDevice(name: DeviceName): Promise<Device> {
  if (name !== 'cpu' && name !== 'wasm')
    return openCuda(Number(name.split(':').at(1) ?? 0), await openDevice('cpu'));
  const device = name === 'cpu' ? nativeCpu() : name;
  return typeof device === 'string' ? (wasm ??= startWasm()) : device;
}
