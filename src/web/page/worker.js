// The engine's own thread. It is sent the compiled program, and then one question at a time.

let program;

/** @param {object} question
 * @returns {string} in JSON */
function answer(question) {
  const { memory, netdesign_buffer: buffer, netdesign_answer: work } = program.exports;
  // The memory may grow at each call, so it is looked at afterwards. An address has no sign.
  const bytesOf = (length) => {
    const address = buffer(length) >>> 0;
    return new Uint8Array(memory.buffer, address, length);
  };
  const asked = new TextEncoder().encode(JSON.stringify(question));
  bytesOf(asked.length).set(asked);
  return new TextDecoder().decode(bytesOf(work()));
}

/** The program has a clock from here. The crate proj4rs also reads its numbers with JavaScript, and
 * names some helpers of wasm-bindgen that only its own interface would call.
 * @param {WebAssembly.Module} module
 * @returns {object} */
function importsOf(module) {
  const text = (address, length) => new TextDecoder().decode(new Uint8Array(program.exports.memory.buffer, address >>> 0, length));
  const given = {
    milliseconds: () => performance.now(),
    __wbg_parseFloat: (address, length) => parseFloat(text(address, length)),
    __wbg_parseInt: (address, length, radix) => parseInt(text(address, length), radix),
  };
  const imports = {};
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    const missing = () => {
      throw new Error(`there is no ${name}`);
    };
    imports[from] ??= {};
    imports[from][name] = given[name.replace(/_[0-9a-f]{16}$/, "")] ?? missing;
  }
  return imports;
}

onmessage = ({ data }) => {
  try {
    if (data instanceof WebAssembly.Module) {
      program = new WebAssembly.Instance(data, importsOf(data));
    } else {
      postMessage({ answer: JSON.parse(answer(data)) });
    }
  } catch (error) {
    postMessage({ fault: error.message });
  }
};
