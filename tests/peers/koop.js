// Serves layers.json through Koop. A token lasts for three requests, so that it expires during a pull.
const Koop = require("@koopjs/koop-core");
const fs = require("node:fs");

const usesLeft = [];
const refusal = (message) => Object.assign(new Error(message), { code: 401 });

class Model {
  async authenticate({ query, body }) {
    const { username, password } = { ...query, ...body };
    if (`${username}:${password}` !== "gis:invented") throw refusal("Wrong login");
    return { token: `token-${usesLeft.push(3) - 1}`, expires: Date.now() + 60000 };
  }

  async authorize({ headers }) {
    const number = (headers.authorization ?? "").split("token-")[1];
    if (!(usesLeft[number]-- > 0)) throw refusal("No valid token");
  }

  async getData({ params }) {
    const layers = JSON.parse(fs.readFileSync("layers.json"));
    return params.layer === undefined ? { layers } : layers[params.layer];
  }
}

const koop = new Koop({ logLevel: "error" });
koop.register({ type: "provider", name: "nis", version: "1", disableIdParam: true, Model });
koop.server.listen(process.argv[2], "127.0.0.1");
