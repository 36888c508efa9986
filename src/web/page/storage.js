// Scripts and their files, kept in the browser. Each site has its own.

const STORE = "documents";

let database = null;

/** @param {IDBRequest} request
 * @returns {Promise<any>} */
function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** @returns {Promise<IDBObjectStore>} */
async function store() {
  if (!database) {
    const request = indexedDB.open(`netdesign ${new URL(".", location).pathname}`, 1);
    request.onupgradeneeded = () => request.result.createObjectStore(STORE, { keyPath: "key" });
    database = await resultOf(request);
  }
  return database.transaction(STORE, "readwrite").objectStore(STORE);
}

/** @returns {Promise<any[]>} the latest first; none, where the browser keeps nothing */
export async function documents() {
  const all = await store().then((own) => resultOf(own.getAll())).catch(() => []);
  return all.sort((one, other) => other.changed - one.changed);
}

/** If another tab has changed it since, both are kept, and this one gets a new key.
 * @param {{key: string, changed?: number}} document */
export async function keep(document) {
  const own = await store();
  const kept = await resultOf(own.get(document.key));
  if (kept && kept.changed !== document.changed) document.key += ` ${Date.now()}`;
  const changed = Date.now();
  own.put({ ...document, changed });
  await new Promise((resolve, reject) => {
    own.transaction.oncomplete = resolve;
    own.transaction.onabort = () => reject(own.transaction.error);
  });
  document.changed = changed;
}

/** @param {string} key */
export async function discard(key) {
  await resultOf((await store()).delete(key));
}
