// The service worker of a site. `netdesign site` puts EDITION and FILES above this.

const FAMILY = `netdesign ${registration.scope} `;
const CACHE = FAMILY + EDITION;

async function keepEveryFile() {
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES.map((name) => new Request(encodeURIComponent(name), { cache: "no-cache" })));
  await skipWaiting();
}

async function dropOtherEditions() {
  for (const name of await caches.keys()) {
    if (name.startsWith(FAMILY) && name !== CACHE) await caches.delete(name);
  }
  await clients.claim();
}

/** @param {Request} request
 * @returns {Promise<Response>} */
async function answer(request) {
  const isFolder = request.url.split(/[?#]/)[0] === registration.scope;
  const cache = await caches.open(CACHE);
  return (await cache.match(isFolder ? "index.html" : request, { ignoreSearch: true })) ?? fetch(request);
}

addEventListener("install", (event) => event.waitUntil(keepEveryFile()));
addEventListener("activate", (event) => event.waitUntil(dropOtherEditions()));
addEventListener("fetch", (event) => event.respondWith(answer(event.request)));
