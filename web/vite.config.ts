import { fileURLToPath } from 'node:url';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

/** The mode `report` builds the script and the style that `heddle run --html` puts into one file. */
export default defineConfig(({ mode }) => ({
  plugins: [react()],
  // The dashboard may be under any prefix.
  base: './',
  logLevel: 'warn',
  server: { proxy: { '^/(api|dashboard.json)': 'http://127.0.0.1:7420' } },
  build: {
    emptyOutDir: true,
    outDir: `../dist/${mode === 'report' ? 'report' : 'web'}`,
    ...(mode === 'report' && {
      copyPublicDir: false,
      cssCodeSplit: false,
      rolldownOptions: {
        input: fileURLToPath(new URL('src/report.tsx', import.meta.url)),
        output: { format: 'iife', entryFileNames: 'report.js', assetFileNames: 'report.css' },
      },
    }),
  },
}));
