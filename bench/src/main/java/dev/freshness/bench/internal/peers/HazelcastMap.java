package dev.freshness.bench.internal.peers;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.client.config.ClientConnectionStrategyConfig.ReconnectMode;
import com.hazelcast.client.config.RoutingMode;
import com.hazelcast.config.Config;
import com.hazelcast.config.InMemoryFormat;
import com.hazelcast.config.JoinConfig;
import com.hazelcast.config.NearCacheConfig;
import com.hazelcast.config.NetworkConfig;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.map.IMap;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Ports;
import dev.freshness.harness.internal.TcpProxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** Hazelcast's Near Cache, before one member in a JVM of its own. Nothing leaves loopback. */
public final class HazelcastMap {
  private static final String MAP = "items";
  private static final String READY = "the member is ready";

  private HazelcastMap() {}

  /**
   * Runs the member. The arguments are its own port, that of the link to it, and the TTL in
   * seconds.
   */
  public static void main(String[] args) {
    Config config = new Config();
    config.setProperty("hazelcast.phone.home.enabled", "false");
    config.setProperty("hazelcast.socket.bind.any", "false");
    config.setProperty("hazelcast.local.localAddress", Ports.HOST);
    config.setProperty("hazelcast.logging.type", "slf4j");
    // By default an invalidation may wait ten seconds for others to join it.
    config.setProperty("hazelcast.map.invalidation.batch.enabled", "false");
    config.getMapConfig(MAP).setTimeToLiveSeconds(Integer.parseInt(args[2]));
    NetworkConfig network = config.getNetworkConfig();
    network.setPort(Integer.parseInt(args[0])).setPortAutoIncrement(false);
    // Else a client that is cut off would find its way round the link, to the member's own port.
    network.setPublicAddress(Ports.HOST + ":" + args[1]);
    network.getInterfaces().setEnabled(true).addInterface(Ports.HOST);
    JoinConfig join = network.getJoin();
    join.getAutoDetectionConfig().setEnabled(false);
    join.getMulticastConfig().setEnabled(false);
    join.getTcpIpConfig().setEnabled(false);
    Hazelcast.newHazelcastInstance(config);
    System.out.println(READY);
  }

  /** Takes a TTL of zero for none. It holds in the member and in the Near Cache. */
  static Contender start(Service service, Duration ttl) {
    int port = Ports.free();
    TcpProxy link = service.resources().add(new TcpProxy(port));
    ChildProcess member =
        service
            .resources()
            .add(
                ChildProcess.start(
                    ChildProcess.java(
                        List.of("-Xmx1g"),
                        HazelcastMap.class.getName(),
                        "" + port,
                        "" + link.port(),
                        "" + ttl.toSeconds()),
                    Map.of("HZ_PHONE_HOME_ENABLED", "false")));
    member.await("Hazelcast to start", () -> member.output().contains(READY));

    NearCacheConfig near = new NearCacheConfig(MAP).setInMemoryFormat(InMemoryFormat.OBJECT);
    near.setTimeToLiveSeconds((int) ttl.toSeconds());
    near.getEvictionConfig().setSize(2 * service.table().keys());
    IMap<Long, String> fed = open(service, client(port));
    IMap<Long, String> map = open(service, client(link.port()).addNearCacheConfig(near));
    // What the client throws while offline has no common type but this.
    return new NearCache(
        service, map, map::putIfAbsent, RuntimeException.class, link, service.feed(fed::setAll));
  }

  private static ClientConfig client(int port) {
    ClientConfig config = new ClientConfig();
    config.setProperty("hazelcast.logging.type", "slf4j");
    config.getNetworkConfig().addAddress(Ports.HOST + ":" + port);
    config.getNetworkConfig().getAutoDetectionConfig().setEnabled(false);
    config.getNetworkConfig().getClusterRoutingConfig().setRoutingMode(RoutingMode.SINGLE_MEMBER);
    // Blocking until the link is back would hold every request thread.
    config.getConnectionStrategyConfig().setReconnectMode(ReconnectMode.ASYNC);
    return config;
  }

  private static IMap<Long, String> open(Service service, ClientConfig config) {
    HazelcastInstance client = HazelcastClient.newHazelcastClient(config);
    service.resources().add(client::shutdown);
    return client.getMap(MAP);
  }
}
