package lattice.hsm.wallet.request;

import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.Deposit;
import lattice.hsm.wallet.chain.OpaquePayload;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.SigningMessage;
import lattice.hsm.wallet.chain.evm.Authorization;
import lattice.hsm.wallet.chain.evm.EvmTransaction;
import lattice.hsm.wallet.chain.solana.SolanaMessage;
import lattice.hsm.wallet.keys.Scheme;
import lattice.hsm.wallet.protocol.Feature;
import lattice.mailbox.bytes.MalformedException;

/**
 * How the payload of a general signing request is decoded. To support a new chain, add an entry to
 * {@code ALL}.
 */
record SigningEncoding(
    int code,
    Feature feature,
    Set<Scheme> schemes,
    BiFunction<SigningMessage, SigningContext, Prompt> describe) {
  private static final Set<Scheme> EVM = Set.of(Scheme.SECP256K1_KECCAK256);

  private static final List<SigningEncoding> ALL =
      List.of(
          new SigningEncoding(
              1, Feature.GENERAL_SIGNING, Set.of(Scheme.values()), OpaquePayload::describe),
          new SigningEncoding(2, Feature.SOLANA, Set.of(Scheme.ED25519), SolanaMessage::describe),
          new SigningEncoding(4, Feature.EVM_ENCODING, EVM, EvmTransaction::describe),
          new SigningEncoding(
              5, Feature.BLS, Set.of(Scheme.BLS_BASIC, Scheme.BLS_POSSESSION), Deposit::describe),
          new SigningEncoding(6, Feature.EIP_7702, EVM, Authorization::describe),
          new SigningEncoding(7, Feature.EIP_7702, EVM, EvmTransaction::describe));

  static SigningEncoding of(int code) {
    return ALL.stream()
        .filter(encoding -> encoding.code == code)
        .findFirst()
        .orElseThrow(() -> new MalformedException("the encoding " + code + " is unknown"));
  }
}
