/** The WebAssembly module in base64. scripts/build.js writes it, so no bundler needs a loader. */
export declare const base64: string;
