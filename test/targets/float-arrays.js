// Holds 16 MiB of floats, half of them zero, and 256 MiB that it never touches.
const MiB = 2 ** 20;
globalThis.arrays = [new Float32Array(3 * MiB), new Float64Array(MiB / 2), new Float64Array(32 * MiB)];
for (const array of globalThis.arrays.slice(0, 2)) {
  for (let i = 0; i < array.length; i++) array[i] = Math.max(0, Math.sin(i / 999));
}
process.stdin.resume();
console.log('{}');
