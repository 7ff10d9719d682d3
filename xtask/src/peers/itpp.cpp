// Decodes a turbo code word with IT++, for `cargo xtask peers turbo`.
//
// Standard input holds the rounds, the interleaver's length, the interleaver, and a word of the mother code as
// log-likelihood ratios. Each number after that asks for one decoding, and is answered by a line of bits.

#include <iostream>

#include <itpp/comm/turbo.h>

int main() {
    int rounds, steps;
    std::cin >> rounds >> steps;
    itpp::ivec interleaver(steps);
    for (int i = 0; i < steps; i++) std::cin >> interleaver(i);

    itpp::ivec generators(2);
    generators(0) = 031;
    generators(1) = 027;
    const int constraint_length = 5;
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, constraint_length, interleaver, rounds, "LOGMAP");
    codec.set_scaling_factor(1.0);

    itpp::vec received(codec.get_Ncoded());
    for (int i = 0; i < received.size(); i++) std::cin >> received(i);

    for (int request; std::cin >> request;) {
        itpp::bvec bits;
        codec.decode(received, bits);
        for (int i = 0; i < bits.size(); i++) std::cout << bits(i);
        std::cout << std::endl;
    }
}
