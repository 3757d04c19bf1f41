package dev.freshness.config.internal;

import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An address as a user writes it. Port 0 asks a server for any free port. */
public record HostPort(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:([\\w.-]{1,253})|\\[([\\p{XDigit}:.]{2,45})]):(\\d{1,5})");
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)localhost|127(\\.(25[0-5]|2[0-4]\\d|1?\\d?\\d)){3}|::1|(0{1,4}:){7}0{0,3}1");

  /**
   * Parses {@code host:port}, with an IPv6 host in brackets.
   *
   * @throws IllegalArgumentException saying what was expected, without the text
   */
  public static HostPort parse(String text) {
    Matcher form = FORM.matcher(text.strip());
    if (!form.matches() || Integer.parseInt(form.group(3)) > 65_535) {
      throw new IllegalArgumentException(
          "expected HOST:PORT, such as 127.0.0.1:7070 or \"[::1]:7070\"");
    }
    String host = form.group(1) != null ? form.group(1) : form.group(2);
    return new HostPort(host, Integer.parseInt(form.group(3)));
  }

  public static HostPort of(InetSocketAddress address) {
    return new HostPort(address.getHostString(), address.getPort());
  }

  /** Goes by the spelling alone: any name but localhost may come to stand for any address. */
  public boolean isLoopback() {
    return LOOPBACK.matcher(host).matches();
  }

  /** Looks the host up. The result is unresolved if there is no such host. */
  public InetSocketAddress resolve() {
    return new InetSocketAddress(host, port);
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
