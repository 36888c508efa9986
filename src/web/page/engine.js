// The program as WebAssembly, in a worker. To stop it is to start another.

/** The engine was started afresh, and knows nothing of the job. */
export class Restart extends Error {}

export class Engine {
  worker = null;
  /** How to end the question that is being answered. */
  pending = null;

  /** @param {string} address of the program, packed by gzip
   * @returns {Promise<Engine>} */
  static async load(address) {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`${address} is missing from this site.`);
    const unpacked = new Response(response.body.pipeThrough(new DecompressionStream("gzip")));
    return new Engine(await WebAssembly.compile(await unpacked.arrayBuffer()));
  }

  /** @param {WebAssembly.Module} program */
  constructor(program) {
    this.program = program;
    this.restart("");
  }

  /** @param {string} reason */
  restart(reason) {
    this.worker?.terminate();
    this.pending?.reject(new Restart(reason));
    this.pending = null;
    this.worker = new Worker("worker.js");
    this.worker.onmessage = ({ data }) => this.hear(data);
    this.worker.postMessage(this.program);
  }

  /** @param {{answer?: any, fault?: string}} reply */
  hear({ answer, fault }) {
    if (fault) {
      this.restart(`The engine failed (${fault}), perhaps for want of memory. The script is kept.`);
      return;
    }
    this.pending.resolve(answer);
    this.pending = null;
  }

  /** @param {object} question
   * @returns {Promise<any>} */
  ask(question) {
    return new Promise((resolve, reject) => {
      this.pending = { resolve, reject };
      this.worker.postMessage(question);
    });
  }
}
