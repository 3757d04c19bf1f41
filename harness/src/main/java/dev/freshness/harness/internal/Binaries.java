package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;

/** Keeps unpacked servers in the temporary directory, for all of one user's processes. */
final class Binaries {
  interface Unpacker {
    void unpackTo(Path home) throws IOException;
  }

  private Binaries() {}

  /** Returns the directory that holds this edition of the product, and fills it the first time. */
  static synchronized Path once(String product, String edition, Unpacker unpacker)
      throws IOException {
    Path cache = cache(product);
    Path home = cache.resolve(edition);
    Path complete = home.resolve("complete");
    try (FileChannel lock =
        FileChannel.open(
            cache.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      lock.lock();
      if (!Files.exists(complete)) {
        unpacker.unpackTo(directory(home));
        Files.createFile(complete);
      }
    }
    return home;
  }

  /** Unpacks a tar archive, with its symbolic links. */
  static void untar(InputStream archive, Path home) throws IOException {
    try (TarArchiveInputStream tar = new TarArchiveInputStream(archive)) {
      for (TarArchiveEntry entry = tar.getNextEntry(); entry != null; entry = tar.getNextEntry()) {
        Path path = home.resolve(entry.getName()).normalize();
        if (!path.startsWith(home)) {
          throw new IOException("the archive reaches outside its folder: " + entry.getName());
        }
        directory(entry.isDirectory() ? path : path.resolveSibling(""));
        if (entry.isSymbolicLink()) {
          Files.deleteIfExists(path);
          Files.createSymbolicLink(path, Path.of(entry.getLinkName()));
        } else if (!entry.isDirectory()) {
          Files.copy(tar, path, StandardCopyOption.REPLACE_EXISTING);
          openToAll(path);
        }
      }
    }
  }

  static Path directory(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      directory(path.toAbsolutePath().resolveSibling(""));
      openToAll(Files.createDirectories(path));
    }
    return path;
  }

  /** Under root a server may run as another user, whatever the umask. */
  static void openToAll(Path path) throws IOException {
    Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwxr-xr-x"));
  }

  /** Returns a directory that this user's processes share, and no other user's. */
  static Path cache(String product) throws IOException {
    String name = "freshness-" + product + "-" + System.getProperty("user.name");
    Path cache = directory(Path.of(System.getProperty("java.io.tmpdir"), name));
    // The name is predictable, and what lies under it gets executed.
    Path mine = Files.createTempFile("freshness-owner", "");
    try {
      if (!Files.getOwner(cache, LinkOption.NOFOLLOW_LINKS).equals(Files.getOwner(mine))) {
        throw new IOException(cache + " belongs to another user; remove it");
      }
    } finally {
      Files.delete(mine);
    }
    return cache;
  }
}
