// The same in JavaScript: npm install zeromq, then node examples/with_node.cjs [ENDPOINT]
const { Subscriber } = require("zeromq");

async function main() {
  const socket = new Subscriber();
  socket.connect(process.argv[2] ?? "tcp://127.0.0.1:5556");
  socket.subscribe("fragility");
  for await (const [, body] of socket) {
    const { time, accepted, channels, product } = JSON.parse(body);
    if (!accepted) continue;
    const value = Math.max(...product.filter((each) => each !== null));
    console.log(`${time.toFixed(3)} s  '${channels[product.indexOf(value)]}' ${value.toFixed(2)}`);
  }
}

main();
