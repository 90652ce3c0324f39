// A scheme whose result is set by its parameter, to see options reach a scheme and results reach the screen.
export default {
  id: 'fixed-size',
  family: 'limit',
  title: 'A fixed size',
  idea: 'Stores 8 KiB in as many bytes as it is told.',
  citation: 'None',
  readings: ['It ignores its input.'],
  published: { summary: 'None' },
  parameters: { size: { type: 'bytes', default: 4096, min: 1, max: 65536, description: 'The stored size.' } },
  snapshot: (_use, { size }) => {
    const capacity = { inputBytes: 8192, storedBytes: size, errorBytes: 0 };
    return () => ({ capacity, bandwidth: null, byRegion: {}, details: {} });
  },
};
